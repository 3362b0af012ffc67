// A Fast DDS peer for Float32_ and String_ of ros.idl. It takes cyclone-peer's arguments and prints its lines.
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>

#include <iostream>
#include <sstream>
#include <thread>

#include "rosPubSubTypes.h"

using namespace eprosima::fastdds::dds;
using namespace std_msgs::msg::dds_;

template <typename Sample>
struct Link : DataReaderListener {
  std::string from;
  DataWriter *writer = nullptr;

  void on_data_available(DataReader *reader) override {
    Sample sample;
    SampleInfo info;
    while (reader->take_next_sample(&sample, &info) == ReturnCode_t::RETCODE_OK) {
      if (!info.valid_data) continue;
      std::ostringstream line;
      line << from << " " << sample.data() << "\n";
      std::cout << line.str() << std::flush;
      if (writer) writer->write(&sample);
    }
  }
};

template <typename Sample, typename Support>
void join(DomainParticipant *participant, bool isReliable, const std::string &from, const std::string &to) {
  TypeSupport type(new Support());
  type.register_type(participant);
  auto topic = [&](const std::string &name) { return participant->create_topic("rt" + name, type.get_type_name(), TOPIC_QOS_DEFAULT); };
  auto configure = [&](auto qos) {
    qos.reliability().kind = isReliable ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
    qos.durability().kind = VOLATILE_DURABILITY_QOS;
    qos.history().depth = 100;
    qos.endpoint().history_memory_policy = eprosima::fastrtps::rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
    qos.data_sharing().off();
    return qos;
  };
  auto link = new Link<Sample>();
  link->from = from;
  if (to != "-") link->writer = participant->create_publisher(PUBLISHER_QOS_DEFAULT)->create_datawriter(topic(to), configure(DATAWRITER_QOS_DEFAULT));
  participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT)->create_datareader(topic(from), configure(DATAREADER_QOS_DEFAULT), link);
}

int main(int count, char **words) {
  DomainParticipantQos qos;
  // UDP alone: shared memory would reach outside the network namespace.
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>());
  const char *domain = getenv("ROS_DOMAIN_ID");
  auto participant = DomainParticipantFactory::get_instance()->create_participant(domain ? atoi(domain) : 0, qos);
  const bool isReliable = std::string(words[1]) != "sensor";
  for (int at = 2; at + 2 < count; at += 3) {
    if (std::string(words[at]) == "String") join<String_, String_PubSubType>(participant, isReliable, words[at + 1], words[at + 2]);
    else join<Float32_, Float32_PubSubType>(participant, isReliable, words[at + 1], words[at + 2]);
  }
  std::cout << "ready" << std::endl;
  std::this_thread::sleep_for(std::chrono::seconds(120));
}
