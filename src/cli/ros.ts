import type { Command } from 'commander';
import { examples, say, untilStopped, warn, wholeNumber } from './shell.js';

interface Flags {
  port: number;
  host?: string;
  config?: string;
  static?: boolean;
  maxTopics: number;
}

async function ros(flags: Flags): Promise<void> {
  // Loaded here, so that no other command pays for the YAML parser.
  const { startRosBridge } = await import('../ros/index.js');
  const bridge = await startRosBridge({ ...flags, onError: (error) => warn(error) });
  say(`bridging ${bridge.endpoint.url} and ROS 2, in ${flags.static ? 'static' : 'dynamic'} mode`);
  await untilStopped();
  await bridge.close();
}

export function addRos(program: Command): void {
  program
    .command('ros')
    .summary('bridge OSC and ROS 2 topics')
    .description(
      "Bridge OSC and ROS 2 topics, with open_sound_control_bridge's flags and YAML. " +
        'It needs Cyclone DDS 0.10 and the koffi package, and follows ROS_DOMAIN_ID and CYCLONEDDS_URI.',
    )
    .option('-p, --port <port>', 'the UDP port for OSC', wholeNumber, 9001)
    .option('-c, --config <file>', 'the YAML configuration')
    .option('-s, --static', 'relay only the addresses under topics_osc2ros')
    .option('--host <address>', 'the address to listen on; default: all')
    .option('--max-topics <count>', 'the most dynamic topics', wholeNumber, 1024)
    .addHelpText('after', examples('ros --port 9001 --config bridge.yaml', 'ros -c bridge.yaml --static'))
    .action(ros);
}
