import type { Command } from 'commander';
import { ignore } from '../promises.js';
import { examples, repeated, say, untilStopped, warn, wholeNumber, withoutBroadcastHint } from './shell.js';

interface Flags {
  port: number;
  host?: string;
  config?: string;
  static?: boolean;
  maxTopics: number;
  distro?: string;
  rosArgs?: string[];
}

/** Hides the words between `--ros-args` and `--` from the parser, whose own flags they clash with. */
export function protectRosArgs(argv: string[]): string[] {
  let isInside = false;
  return argv.map((word) => {
    const wasInside = isInside;
    isInside = argv[2] === 'ros' && (word === '--ros-args' || (isInside && word !== '--'));
    return isInside || wasInside ? `--ros-args=${word}` : word;
  });
}

async function ros(flags: Flags): Promise<void> {
  // Loaded here, so that no other command pays for the YAML parser.
  const { startRosBridge } = await import('../ros/index.js');
  const bridge = await startRosBridge({ ...flags, onError: (error) => warn(withoutBroadcastHint(error)) });
  // `ros2 launch` sends a second SIGINT, which must not cut the closing short.
  process.on('SIGINT', ignore);
  const stopped = untilStopped();
  say(`bridging ${bridge.endpoint.url} and ROS 2, in ${flags.static ? 'static' : 'dynamic'} mode`);
  await stopped;
  await bridge.close();
}

export function addRos(program: Command): void {
  program
    .command('ros')
    .summary('bridge OSC and ROS 2 topics')
    .description(
      "Bridge OSC and ROS 2 topics, with open_sound_control_bridge's flags and YAML. " +
        "It needs Cyclone DDS 0.10 or 11 and the koffi package, and follows ROS's environment variables.",
    )
    .option('-p, --port <port>', 'the UDP port for OSC', wholeNumber, 9001)
    .option('-c, --config <file>', 'the YAML configuration')
    .option('-s, --static', 'relay only the addresses under topics_osc2ros')
    .option('--host <address>', 'the address to listen on; default: all')
    .option('--max-topics <count>', 'the most dynamic topics', wholeNumber, 1024)
    .option('--distro <name>', 'humble, iron or jazzy, for announcing the node; default: ROS_DISTRO')
    .option('--ros-args <words>', "ROS's own arguments, up to -- or the end", repeated)
    .addHelpText(
      'after',
      examples(
        'ros --port 9001 --config bridge.yaml',
        'ros -c bridge.yaml --static',
        'ros --ros-args -r __ns:=/stage -r osc_raw:=all',
      ),
    )
    .action(ros);
}
