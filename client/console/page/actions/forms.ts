// Every form, and what it asks for. No value is judged here: the program does that, with its command's own rules.

export interface Input {
  /** The command's flag. */
  name: string;
  label: string;
  /** One line by default. `words` and `lines` are lists, and `file` is a text that can be loaded from one. */
  type?: 'check' | 'words' | 'lines' | 'file';
  hint?: string;
  /** What holds if it is left empty. */
  fallback?: string;
  /** It must be filled in, unless the input that this names is. */
  needed?: true | { unless: string };
  /** A link neither shows nor sets it. A `secret`, like a tick, is forgotten once it has served. */
  kept?: 'tab' | 'secret';
  /** It is folded away while it is empty. */
  rare?: true;
  /** It is drawn for a list that is best read an item to a line. */
  tall?: true;
}

export interface Form {
  title: string;
  /** The action that it starts. */
  kind: string;
  about: string;
  inputs: Input[];
  /** It makes a lease, which something should watch. */
  rents?: true;
  /** Its text may name other files, which go along. */
  attaches?: true;
}

const rare = (inputs: Input[]): Input[] => inputs.map((input) => ({ ...input, rare: true }));

const size = (vcpus: string, memory: string, disk: string): Input[] => [
  { name: 'vcpus', label: 'vCPUs', fallback: vcpus },
  { name: 'memory', label: 'Memory', fallback: memory },
  { name: 'disk', label: 'Disk', fallback: disk },
];

const SIZE = size('1', '1GiB', '10GiB');
const DURATION: Input = { name: 'duration', label: 'Duration', hint: 'Such as 90m or 2d', needed: true };
const LEASE: Input = { name: 'lease', label: 'Lease', hint: 'Its hash, or its first 8 digits', needed: true };
const MOTION: Input = { name: 'motion', label: 'Motion', hint: 'Its hash', needed: true };
const MAX_COST: Input = { name: 'max-cost', label: 'Highest price', hint: 'In XUSD, for one term' };
const FORCE: Input = { name: 'force', label: 'Go on even if it could break the chain’s service', type: 'check', kept: 'tab', rare: true };

const TERMS = rare([
  { name: 'provider', label: 'Provider', fallback: 'The best offer' },
  { name: 'region', label: 'Region', fallback: 'Any' },
  { name: 'min-speed', label: 'Least speed', fallback: 'Any', hint: 'Such as 1.2, where 1 is the chain’s reference. It must be certified, and not measured slower.' },
  MAX_COST,
  { name: 'budget', label: 'Budget', hint: 'In XUSD. With one, the chain renews the lease until it is spent.' },
  { name: 'weak-limit', label: 'Weak limit', hint: 'End it after more intervals in a row than this that you did not countersign' },
  { name: 'hardened', label: 'Demand heartbeats that cannot be made afterwards', type: 'check' },
  { name: 'proven', label: 'Only with a benchmark that the chain has checked', type: 'check' },
  { name: 'egress', label: 'Only with a way out to the internet', type: 'check' },
  { name: 'no-emulation', label: 'Only with real processors', type: 'check' },
]);

const KEEPING = rare([
  { name: 'keep-disk', label: 'Keep the disk for', hint: 'After the lease, such as 12h' },
  { name: 'resume', label: 'Resume', hint: 'A lease of yours whose disk is kept' },
]);

const COMPOSE: Input[] = [
  { name: 'compose', label: 'Compose file', type: 'file', kept: 'secret', needed: true, hint: 'The provider can read all of it. The chain gets only its ports and its hash.' },
  { name: 'env', label: 'Variables', type: 'file', kept: 'secret', hint: 'As in a .env file' },
  { name: 'profile', label: 'Profiles', type: 'words', rare: true },
];

export const FORMS = {
  rent: {
    title: 'Rent a machine',
    kind: 'rent',
    about: 'A virtual machine that you log in to with SSH. Its provider can read its memory and its disk.',
    rents: true,
    inputs: [
      ...SIZE,
      DURATION,
      { name: 'image', label: 'Image', hint: 'If the provider has several' },
      { name: 'port', label: 'Published ports', type: 'words', hint: 'Such as 8080, 53/udp' },
      // A private key that is pasted by mistake must not reach the browser's history.
      { name: 'ssh-key', label: 'SSH public key', type: 'file', kept: 'tab', needed: { unless: 'resume' }, hint: 'Such as the line in ~/.ssh/id_ed25519.pub' },
      { name: 'user-data', label: 'User data', type: 'file', kept: 'secret', hint: 'A cloud-config for the first boot, if you want one. Only the provider gets to read it.' },
      ...TERMS,
      ...KEEPING,
    ],
  },
  deploy: {
    title: 'Deploy a Compose file',
    kind: 'deploy',
    about: 'Its services run on a provider’s cluster, in a lease of the size that they add up to.',
    rents: true,
    attaches: true,
    inputs: [DURATION, ...COMPOSE, ...rare(size('As needed', 'As needed', 'As needed')), ...TERMS, ...KEEPING],
  },
  custom: {
    title: 'Rent for another workload',
    kind: 'rent',
    about: 'For a provider with a driver of its own. It makes no virtual machine.',
    rents: true,
    inputs: [...SIZE, DURATION, { name: 'workload', label: 'Workload', type: 'file', kept: 'tab', hint: 'Text for the provider’s driver. It is public.' }, ...TERMS],
  },
  update: {
    title: 'Update a lease’s services',
    kind: 'deploy',
    about: 'The services change in place, within the lease’s size and ports. Their volumes stay.',
    attaches: true,
    inputs: [{ ...LEASE, name: 'update' }, ...COMPOSE],
  },
  renew: {
    title: 'Renew a lease',
    kind: 'renew',
    about: 'Once, at today’s price, or by the chain before each end for as long as a budget lasts.',
    inputs: [
      LEASE,
      { ...DURATION, needed: { unless: 'stop' } },
      { name: 'budget', label: 'Budget', fallback: 'Renew once', hint: 'In XUSD, for the whole lease' },
      MAX_COST,
      { name: 'stop', label: 'Have the chain renew it no longer', type: 'check' },
    ],
  },
  end: {
    title: 'End a lease',
    kind: 'end',
    about: 'It runs to the end of its notice, and you get the rest of your money back.',
    inputs: [LEASE, { name: 'delete', label: 'Wipe its disk, which cannot be undone', type: 'check' }],
  },
  cancel: { title: 'Cancel a request', kind: 'cancel', about: 'A request that no provider has accepted is refunded in full.', inputs: [LEASE] },
  transfer: {
    title: 'Send money',
    kind: 'transfer',
    about: 'XUSD pays for leases, and XE pays fees. A transfer cannot be undone.',
    inputs: [
      { name: 'to', label: 'To', hint: 'An address, or a key in hex', needed: true },
      { name: 'xusd', label: 'XUSD', needed: { unless: 'xe' } },
      { name: 'xe', label: 'XE' },
    ],
  },
  redeem: {
    title: 'Redeem XE',
    kind: 'redeem',
    about: 'XE that this account has earned is burned for XUSD, as far as its credit goes.',
    inputs: [{ name: 'xe', label: 'XE', fallback: 'All that can go' }],
  },
  collect: { title: 'Collect earnings', kind: 'collect', about: 'What the chain’s pools owe this account goes to its balance.', inputs: [] },
  timekeepers: {
    title: 'Propose new timekeepers',
    kind: 'timekeepers',
    about: 'A council member moves to replace the whole set, and votes for that. Each key must answer.',
    inputs: [
      { name: 'keys', label: 'Keys', type: 'words', tall: true, needed: true, hint: 'One ed25519 key on each line, in hex or as an address' },
      { name: 'threshold', label: 'Threshold', fallback: 'A majority', hint: 'How many make a quorum' },
      FORCE,
    ],
  },
  set: {
    title: 'Propose new parameters',
    kind: 'set',
    about: 'A council member moves to change some parameters and keep the rest, and votes for that.',
    inputs: [{ name: 'values', label: 'Values', type: 'lines', tall: true, needed: true, hint: 'One on each line, such as leases.rules.hardened=true' }, FORCE],
  },
  propose: {
    title: 'Propose a call',
    kind: 'propose',
    about: 'A council member moves for any call, as root if it needs that, and votes for it.',
    inputs: [
      { name: 'call', label: 'Call', needed: true, hint: 'Such as clock.setIterations' },
      { name: 'arguments', label: 'Arguments', type: 'lines', tall: true, hint: 'One on each line, in order. A list has commas, a record is JSON, and none is no value.' },
      FORCE,
    ],
  },
  vote: {
    title: 'Vote on a motion',
    kind: 'vote',
    about: 'You see what it would change before you sign. The deciding vote closes it.',
    inputs: [MOTION, { name: 'no', label: 'Vote against it', type: 'check' }, FORCE],
  },
  close: { title: 'Close a motion', kind: 'close', about: 'Any account may close one that is decided, or whose time is up.', inputs: [MOTION, FORCE] },
} satisfies Record<string, Form>;

export type FormName = keyof typeof FORMS;

export const formNamed = (name: string): Form | undefined => (Object.hasOwn(FORMS, name) ? FORMS[name as FormName] : undefined);

/** What an action of this kind is called. */
export const titleOf = (kind: string): string => (kind === 'unlock' ? 'Open the private channel' : (formNamed(kind)?.title ?? kind));
