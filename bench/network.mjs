// npm run bench:network [-- cpu | full | live | relay | sending | tcp]: whole programs over loopback, each receiver in its own process.
import { relays } from './network/relay.mjs';
import { sending } from './network/sending.mjs';
import { tcp } from './network/tcp.mjs';
import { cpuShares, fullSocket, liveSender } from './network/udp.mjs';
import { runParts } from './publish.mjs';

await runParts({ cpu: cpuShares, full: fullSocket, live: liveSender, relay: relays, sending, tcp });
process.exit();
