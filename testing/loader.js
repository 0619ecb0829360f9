// For `node --import`: lets Node.js load TypeScript.

// Its thousand modules would take twice as long through the hooks of tsx, so it goes first.
import '@polkadot/api';

await import('tsx');
