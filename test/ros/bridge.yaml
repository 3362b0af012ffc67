# A configuration as the first release read it. Later releases must read it the same.
topics_ros2osc:
  - topic: /synth/cutoff
    type: std_msgs/msg/Float32
    osc_address: /synth/cutoff
    host: 127.0.0.1
    port: 9000
  - topic: /synth/voice
    type: std_msgs/msg/String
    osc_address: /synth/voix_é
    osc_type: S
    host: localhost
    port: 9000
topics_osc2ros:
  - topic: /knobs/k1
    type: std_msgs/msg/Int32
    osc_address: /k1
