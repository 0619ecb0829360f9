// Picking who signs.

import { useCell } from '../core/cell.ts';
import { abridged, visible } from '../core/format.ts';
import { useReport } from '../core/use-report.ts';
import { Account, Choice, Command, Money } from '../parts/index.ts';
import { Trouble } from './remarks.tsx';
import { connectWallets, known, pick, useSession, useSigner } from './signer.ts';
import { useWork } from './use-work.ts';

function Funds({ address }: { address: string }) {
  const funds = useReport<Record<'xusd' | 'xe', { free: string }>>(`/v1/accounts/${encodeURIComponent(address)}`).value;
  return (
    <>
      <Account address={address} /> {funds && <>has <Money micro={funds.xusd.free} /> and <Money micro={funds.xe.free} unit="XE" /> free.</>}
    </>
  );
}

export function SignerChoice({ error, onPick }: { error?: string; onPick?: () => void }) {
  const [session, accounts, { address, wallet }, work] = [useSession(), useCell(known), useSigner(), useWork()];
  const own = session?.account ? 'The command line’s key' : 'Nobody yet';
  const options = accounts.map((account) => [account.address, `${visible(account.name || account.source)} (${abridged(account.address)})`] as const);
  const hint = address ? <Funds address={address} /> : <>Connect a wallet, or start the program with <Command text="--key-file" />.</>;
  const connect = async () => {
    const trouble = await connectWallets();
    onPick?.();
    if (trouble) throw new Error(trouble);
  };
  return (
    <>
      <div class="signer">
        <Choice
          label="Sign with"
          name="signer"
          value={wallet?.address ?? ''}
          options={[['', own], ...options]}
          onChange={(value) => (pick(accounts.find((account) => account.address === value) ?? null), onPick?.())}
          hint={hint}
          error={error}
        />
        <button type="button" onClick={() => work.run(connect)}>{work.busy ? 'Answer your wallet…' : 'Connect a wallet'}</button>
      </div>
      <Trouble cause={work.error?.message} />
    </>
  );
}
