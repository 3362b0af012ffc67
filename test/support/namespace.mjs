// A network namespace with nothing but loopback, in which multicast and broadcast reach no one else.

const SET_UP =
  'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo src 127.0.0.1 && ip route add 255.255.255.255 dev lo src 127.0.0.1';
const CYCLONE_ON_LOOPBACK =
  '<General><Interfaces><NetworkInterface name="lo" multicast="true"/></Interfaces></General>';

/** The arguments for `spawn` that run Node there. */
export function inNamespace(args, env, node = process.execPath) {
  const asRoot = process.getuid() === 0 ? [] : ['--map-root-user'];
  return [
    'unshare',
    [...asRoot, '--net', 'sh', '-c', `${SET_UP} && exec "$@"`, 'sh', node, ...args],
    { env: { ...process.env, CYCLONEDDS_URI: CYCLONE_ON_LOOPBACK, OSCINE_IN_NAMESPACE: '1', ...env } },
  ];
}

export function requireNamespace() {
  if (!process.env.OSCINE_IN_NAMESPACE) throw new Error('this must run in a network namespace of its own');
}
