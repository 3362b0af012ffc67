// What ROS 2's environment variables ask of a node.
import { randomUUID } from 'node:crypto';
import { OscError } from '../../error.js';
import { badArgument, checkInteger } from '../../options.js';
import { show } from '../../text.js';

type Environment = Record<string, string | undefined>;
type Warn = (why: string) => void;

/** A gid of the wrong size crashes Humble's nodes, so a distribution that is not here gets no announcement. */
export const GID_SIZES = new Map<string, 16 | 24>([
  ['humble', 24],
  ['iron', 16],
  ['jazzy', 16],
]);

const NO_MULTICAST = '<General><AllowMulticast>false</AllowMulticast></General>';
const ON_LOOPBACK = '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>';
/** Without it, Cyclone 11 with no multicast never meets a node that starts later. 0.10 refuses the element. */
const PLAIN_PACKETS = '<Internal><ExtendedPacketInfo>false</ExtendedPacketInfo></Internal>';
const RANGES = ['SUBNET', 'LOCALHOST', 'OFF', 'SYSTEM_DEFAULT'];

/** ROS reads it with C's `strtoul`: `010` is octal, `0x10` is hex, and what follows a number other than 0 is ignored. */
export function domainIn({ ROS_DOMAIN_ID: written = '' }: Environment): number {
  const [whole, hex, octal, decimal] = /^\+?(?:0x([\da-f]+)|(0[0-7]*)|(\d+))?/i.exec(written.trim()) as string[];
  const domain = hex ? Number.parseInt(hex, 16) : octal ? Number.parseInt(octal, 8) : Number(decimal ?? 0);
  if (domain === 0 && whole !== written.trim()) throw badArgument('ROS_DOMAIN_ID', 'a number from 0 to 232', written);
  return checkInteger('ROS_DOMAIN_ID', domain, 0, 232);
}

/** Refuses settings that it would be unsafe to ignore, and warns of those that would leave the node alone. */
export function checkEnvironment(env: Environment, warn: Warn): void {
  if (env.ROS_SECURITY_ENABLE === 'true') {
    const why = 'ROS_SECURITY_ENABLE is true, but this node has no DDS security';
    if (env.ROS_SECURITY_STRATEGY === 'Enforce')
      throw new OscError('UNSUPPORTED', `${why}, and the strategy is Enforce`);
    warn(`${why}, so it runs unsecured`);
  }
  if (/zenoh/i.test(env.RMW_IMPLEMENTATION ?? ''))
    warn('RMW_IMPLEMENTATION is Zenoh, whose nodes cannot see this one: it speaks DDS');
  if (env.ROS_DISCOVERY_SERVER)
    warn('ROS_DISCOVERY_SERVER is set, but Cyclone DDS cannot use one: its clients will not see this node');
}

function discoveryOf(peers: string[]): string {
  const bad = peers.find((peer) => !/^[\w.:[\]%-]+$/.test(peer));
  if (bad !== undefined) throw badArgument('each of ROS_STATIC_PEERS', 'a host, with semicolons between', bad);
  const list = peers.map((peer) => `<Peer address="${peer}"/>`).join('');
  const index = '<ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>';
  return `<Discovery>${index}${list && `<Peers>${list}</Peers>`}</Discovery>`;
}

function fragmentFor(env: Environment, distro: string | undefined, warn: Warn): string {
  if (env.ROS_LOCALHOST_ONLY === '1') {
    // Cyclone refuses an interface that is named twice.
    const isAsHumble = (distro ?? 'humble') === 'humble' && !env.CYCLONEDDS_URI?.includes('NetworkInterface');
    if (isAsHumble && !distro)
      warn("ROS_LOCALHOST_ONLY is followed as on Humble; to find a later distribution's nodes, set ROS_DISTRO");
    return isAsHumble ? ON_LOOPBACK : NO_MULTICAST + discoveryOf(['localhost']);
  }
  const range = env.ROS_AUTOMATIC_DISCOVERY_RANGE || 'SUBNET';
  const peers = (env.ROS_STATIC_PEERS ?? '').split(';').flatMap((peer) => peer.trim() || []);
  if (!RANGES.includes(range)) warn(`ROS_AUTOMATIC_DISCOVERY_RANGE is ${show(range)}, which is taken as LOCALHOST`);
  if (range === 'SYSTEM_DEFAULT') return '';
  if (range !== 'SUBNET' && distro === 'humble')
    warn(
      "Humble ignores ROS_AUTOMATIC_DISCOVERY_RANGE, but this node follows it, so Humble's nodes may not see it; use ROS_LOCALHOST_ONLY=1",
    );
  if (range === 'SUBNET') return discoveryOf(peers);
  if (range !== 'OFF') return NO_MULTICAST + discoveryOf(['localhost', ...peers]);
  return `${NO_MULTICAST}<Discovery><ParticipantIndex>none</ParticipantIndex><Tag>${randomUUID()}</Tag></Discovery>`;
}

/** Cyclone DDS's configuration. The user's own comes last, as in ROS. */
export function configurationFor(env: Environment, distro: string | undefined, version: string, warn: Warn): string {
  const fragment = fragmentFor(env, distro, warn);
  const mend = version.startsWith('11.') && fragment.startsWith(NO_MULTICAST) ? PLAIN_PACKETS : '';
  return `<CycloneDDS><Domain>${fragment}${mend}</Domain></CycloneDDS>,${env.CYCLONEDDS_URI ?? ''}`;
}
