// Providers side by side, each with its price for one size and duration.

import { counted, duration, integer } from '../core/format.ts';
import { useLink } from '../core/use-link.ts';
import { Account, type Column, Empty, Foreign, Money, Pager, Table } from '../parts/index.ts';
import { NoProviders, Runs, Standing } from './provider-card.tsx';
import { ProviderActions } from './slots.ts';
import { Certified, Measured } from './speeds.tsx';
import type { Offer, Offers } from './types.ts';
import { FILTER_NAMES } from './wishes.tsx';

/** The best come first, and only of a price is that the lowest. */
const ASCENDING = ['price', 'unit'];

const Two = ({ first, second }: { first: string; second: string }) => <><b>{first}</b><span class="note"><Foreign text={second} /></span></>;

function columns(size: Record<string, string>): Column<Offer>[] {
  const price = ({ provider, cost, refusal }: Offer) =>
    cost === null ? (
      <span class="note"><Foreign text={refusal ?? ''} /></span>
    ) : (
      <><b><Money micro={cost} /></b><div class="buttons"><ProviderActions provider={provider} size={size} /></div></>
    );
  return [
    { name: 'Provider', cell: (row) => <><Account address={row.provider} /> <Standing {...row} /></> },
    { name: 'Price', sort: 'price', cell: price },
    { name: 'At speed 1', sort: 'unit', cell: ({ unit_cost }) => (unit_cost === null ? <span class="note">Not known</span> : <b><Money micro={unit_cost} /></b>) },
    { name: 'Certified', sort: 'score', cell: (row) => <Certified {...row} /> },
    { name: 'Measured', sort: 'speed', cell: ({ speed }) => <Measured {...speed} /> },
    { name: 'Free', sort: 'free', cell: ({ free }) => <Two first={counted(free.vcpus, 'vCPU')} second={`${integer(free.memory_gib)}\u00a0GiB, ${integer(free.disk_gib)}\u00a0GiB disk`} /> },
    { name: 'Record', sort: 'record', cell: ({ record }) => <Two first={`${integer(record.served)} served`} second={`${integer(record.missed)} with a forfeit, ${integer(record.slashed)}\u00a0slashed`} /> },
    { name: 'Bond', sort: 'bond', cell: ({ bond }) => <Money micro={bond} /> },
    { name: 'Runs', cell: ({ description }) => <Runs description={description} /> },
  ];
}

interface Props {
  offers: Offers;
  /** As it was typed, with any least speed. */
  size: Record<string, string>;
  /** The answer to what was typed last is still on its way. */
  behind: boolean;
}

export function ProviderTable({ offers, size, behind }: Props) {
  const [link, { providers, matching, offered, sort, reverse, page, pages }] = [useLink(), offers];
  if (offered === 0) return <NoProviders />;
  if (matching === 0) {
    const cleared = link.with(Object.fromEntries(FILTER_NAMES.map((name) => [name, null])));
    return <Empty title="No provider fits">The filters leave none of {counted(offered, 'provider')}. <a href={cleared}>Clear them</a>.</Empty>;
  }
  const { vcpus, memory_gib, disk_gib } = offers.size;
  const priced = `${counted(vcpus, 'vCPU')}, ${integer(memory_gib)}\u00a0GiB and ${integer(disk_gib)}\u00a0GiB of disk for ${duration(offers.duration_secs)}`;
  const count = `${matching < offered ? `${integer(matching)} of ` : ''}${counted(offered, 'provider')}${pages > 1 ? `, page ${page} of ${pages}` : ''}`;
  const onSort = (by: string) => link.set({ sort: by, reverse: by === (link.get('sort') ?? 'price') && link.get('reverse') !== 'true' ? 'true' : null, page: null });
  const turnTo = (other: number) => (other >= 1 && other <= pages ? link.with({ page: other }) : null);
  return (
    <div class="section offers" aria-busy={behind}>
      <p class="note" role="status">{count}. Prices are for <b>{priced}</b>.{behind && ' Asking the node…'}</p>
      <Table label="Providers" rows={providers} keyOf={(row) => row.provider} columns={columns(size)} sorted={{ by: sort, descending: ASCENDING.includes(sort) === reverse }} onSort={onSort} />
      <Pager label="Pages of providers" previous={turnTo(page - 1)} next={turnTo(page + 1)} />
    </div>
  );
}
