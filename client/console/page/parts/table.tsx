// A table, whose rows become cards at a phone's width.

import type { ComponentChildren } from 'preact';

export interface Column<Row> {
  name: string;
  cell: (row: Row) => ComponentChildren;
  /** What `onSort` gets for this column, if it sorts. */
  sort?: string;
  numeric?: boolean;
}

export interface Sorted {
  by: string;
  descending: boolean;
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  keyOf: (row: Row) => string | number;
  columns: readonly Column<Row>[];
  sorted?: Sorted;
  onSort?: (by: string) => void;
}

export function Table<Row>({ label, rows, keyOf, columns, sorted, onSort }: TableProps<Row>) {
  const heading = ({ name, sort, numeric }: Column<Row>) => {
    const order = sorted && sorted.by === sort ? (sorted.descending ? 'descending' : 'ascending') : undefined;
    return (
      <th key={name} scope="col" class={numeric ? 'numeric' : undefined} aria-sort={order}>
        {sort && onSort ? <button type="button" onClick={() => onSort(sort)}>{name}</button> : name}
      </th>
    );
  };
  return (
    <div class="table">
      <table aria-label={label}>
        <thead><tr>{columns.map(heading)}</tr></thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)} data-key={keyOf(row)}>
              {columns.map(({ name, cell, numeric }) => (
                <td key={name} data-name={name} class={numeric ? 'numeric' : undefined}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
