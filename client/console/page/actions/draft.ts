// What has been typed into a form. It is in the link, but for what must not be: that stays with this tab alone.

import { useRef, useState } from 'preact/hooks';
import { useLink } from '../core/use-link.ts';
import type { Form, Input } from './forms.ts';
import { type Attachment, fitsLink, type Values } from './order.ts';
import { load, save } from './stored.ts';

interface InTab {
  values: Values;
  files: Attachment[];
  /** The action that these were last sent with. */
  sentWith?: string;
}

export interface Draft {
  values: Values;
  files: Attachment[];
  /** The browser refused to store a part, so a reload would lose that. */
  unsaved: boolean;
  type: (input: Input, value: string) => void;
  attach: (change: (files: Attachment[]) => Attachment[]) => void;
  sent: (action: string) => void;
  /** Forgets the secrets that went with this action. */
  served: (action: string) => void;
}

const tab = () => sessionStorage;

export function useDraft(name: string, form: Form): Draft {
  const [link, place] = [useLink(), `tenure-form-${name}`];
  const [inTab, setInTab] = useState<InTab>(() => ({ values: {}, files: [], ...(load(tab, place) as Partial<InTab> | null) }));
  const [unsaved, setUnsaved] = useState(false);
  // A file is read while the reader types on.
  const newest = useRef(inTab);

  function keep(changes: Partial<InTab>): void {
    newest.current = { ...newest.current, ...changes };
    setInTab(newest.current);
    setUnsaved(!save(tab, place, newest.current));
  }

  const valueOf = ({ name, kept }: Input) => (kept ? null : link.get(name)) ?? inTab.values[name] ?? '';
  return {
    values: Object.fromEntries(form.inputs.map((input) => [input.name, valueOf(input)])),
    files: inTab.files,
    unsaved,
    type(input, value) {
      const inLink = fitsLink(input, value);
      link.set({ [input.name]: inLink ? value : null });
      keep({ values: { ...newest.current.values, [input.name]: inLink ? undefined : value }, sentWith: undefined });
    },
    attach: (change) => keep({ files: change(newest.current.files), sentWith: undefined }),
    sent: (action) => keep({ sentWith: action }),
    served(action) {
      if (newest.current.sentWith !== action) return;
      const lasting = form.inputs.filter(({ kept, type }) => kept === 'tab' && type !== 'check');
      keep({ values: Object.fromEntries(lasting.map(({ name }) => [name, newest.current.values[name]])), files: [], sentWith: undefined });
    },
  };
}
