// The validators: who votes, and who makes blocks.

import { counted, integer } from '../core/format.ts';
import { Account, Age, type Column, Command, Table } from '../parts/index.ts';
import { Heard, MarginCard, Surveyed, type Times } from './survey.tsx';
import type { Validator, Validators } from './types.ts';

const SEATS = { serving: 'Serving', joining: 'Joining', leaving: 'Leaving' };

function columns({ searched_blocks }: Validators, times: Times): Column<Validator>[] {
  const block = ({ seat, last_block, last_block_time }: Validator) => {
    if (last_block === null) return seat === 'joining' ? 'None yet' : `None of the last ${counted(searched_blocks, 'block')}`;
    return <>{integer(last_block)}{last_block_time !== null && <span class="note">, made <Age time={last_block_time} /></span>}</>;
  };
  return [
    { name: 'Validator', cell: ({ account }) => <Account address={account} /> },
    { name: 'Seat', cell: ({ seat }) => SEATS[seat] },
    { name: 'Finality', cell: ({ account, seat, heard }) => (seat === 'joining' ? 'No vote yet' : <Heard heard={heard} last={times.heard(account)} yes="Votes" />) },
    { name: 'Its last block', cell: block },
  ];
}

export const ValidatorsView = () => (
  <div class="cards">
    <Surveyed<Validators> path="/v1/validators" waiting="Listening to the votes…">
      {(report, times) => (
        <>
          <MarginCard margin={report.margin} doing="are heard to vote" asked={times.asked}>
            to make a block final: more than two thirds. With fewer, blocks still come, and none becomes final.
          </MarginCard>
          <Table label="Validators" rows={report.validators} keyOf={({ account }) => account} columns={columns(report, times)} />
          <p class="note prose">
            These are the votes that reach this node. While finality waits in one round, a validator that voted in it and then stopped still shows as voting: go by its
            last block. A validator is not asked for its time, since an answer would tell which peer it is. From a terminal: <Command text="tenure session validators" />
          </p>
        </>
      )}
    </Surveyed>
  </div>
);
