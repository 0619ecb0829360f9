// How a folder adds to the page: views of its own, and parts for the slots in others' views.

import { type ComponentChildren, type ComponentType, h } from 'preact';

export interface View {
  /** The name in the fragment that leads here. */
  key: string;
  title: string;
  /** Its place in the bar of views, if it has one. */
  nav?: number;
  Component: ComponentType;
}

/** Puts a part into a slot, when the page starts. */
export type Fill = () => void;

export interface Feature {
  views?: View[];
  fills?: Fill[];
}

export interface Slot<Props> {
  (props: Props): ComponentChildren;
  fill: (Part: ComponentType<Props>) => Fill;
}

/** A place for parts that its view does not know, so that the public page need not hold their code. `Unfilled` stands there while it has none. */
export function slot<Props extends object = object>(Unfilled?: ComponentType<Props>): Slot<Props> {
  const parts: ComponentType<Props>[] = [];
  const fill = (Part: ComponentType<Props>) => () => void parts.push(Part);
  return Object.assign((props: Props) => (Unfilled && parts.length === 0 ? h(Unfilled, props) : parts.map((Part) => h(Part, props))), { fill });
}
