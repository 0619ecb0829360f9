// What every view is made of.

export { Check, Choice, Field } from './fields.tsx';
export { Empty, Fact, Facts, Loaded, Notice, Pager, Section, Tabs } from './layout.tsx';
export { type Column, type Sorted, Table } from './table.tsx';
export { Account, Badge, Command, Foreign, Identifier, Money, type Tone, Verbatim } from './text.tsx';
export { Age, TimeLeft } from './time.tsx';
