// npm run bench:network [-- full | live | sending | tcp]: whole programs over loopback, each receiver in its own process.
import { sending } from './network/sending.mjs';
import { tcp } from './network/tcp.mjs';
import { fullSocket, liveSender } from './network/udp.mjs';
import { runParts } from './publish.mjs';

await runParts({ full: fullSocket, live: liveSender, sending, tcp });
process.exit();
