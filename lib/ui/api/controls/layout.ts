import {
  ALIGNMENT,
  BORDER,
  CALLBACK,
  COMMON,
  CONTROLS,
  FLAG,
  NUMBER,
  TEXT,
  TEXT_OR_NUMBER,
} from "./kinds.ts";
import { build } from "./live.ts";
import { carried, type Spec } from "./spec.ts";
import type {
  Bordered,
  Callback,
  Control,
  ControlAlignment,
  ControlLength,
  ControlOptions,
  ControlParent,
  ValueEvent,
} from "./types.ts";

/** How a stack or a page lays out its children. */
export interface ControlLayout {
  /** Where they go from left to right. */
  horizontalAlign?: ControlAlignment;
  /** Where they go from top to bottom. */
  verticalAlign?: ControlAlignment;
  /** Takes the whole height. */
  verticalFill?: boolean;
  /** The space between them. Default 10. */
  gap?: ControlLength;
  /** The colour behind them. */
  bgcolor?: string;
}

export const LAYOUT = {
  children: CONTROLS,
  horizontalAlign: ALIGNMENT,
  verticalAlign: ALIGNMENT,
  verticalFill: FLAG,
  gap: TEXT_OR_NUMBER,
  bgcolor: TEXT,
} as const;

/** A column or a row of controls. */
export interface Stack extends Control, ControlParent, ControlLayout, Bordered {
  /** Makes it a row. */
  horizontal?: boolean;
  /** Lets a row go on in the next line. */
  wrap?: boolean;
  /** Its least width. */
  minWidth?: ControlLength;
  /** Its greatest width. */
  maxWidth?: ControlLength;
  /** Its least height. */
  minHeight?: ControlLength;
  /** Its greatest height. */
  maxHeight?: ControlLength;
  /** Scrolls what is too wide. */
  scrollX?: boolean;
  /** Scrolls what is too tall. */
  scrollY?: boolean;
  /** Keeps the end in view as children are added. */
  autoscroll?: boolean;
  /** The user pressed Enter in one of its inputs. */
  onSubmit?: Callback;
}

const STACK: Spec<Stack> = {
  type: "stack",
  kinds: {
    ...COMMON,
    ...LAYOUT,
    ...BORDER,
    horizontal: FLAG,
    wrap: FLAG,
    minWidth: TEXT_OR_NUMBER,
    maxWidth: TEXT_OR_NUMBER,
    minHeight: TEXT_OR_NUMBER,
    maxHeight: TEXT_OR_NUMBER,
    scrollX: FLAG,
    scrollY: FLAG,
    autoscroll: FLAG,
    onSubmit: CALLBACK,
  },
  props: ({ onSubmit }) => ({ onSubmit: onSubmit && true }),
};

/** Makes a stack. */
export function stack(options?: ControlOptions<Stack>): Stack {
  return build(STACK, options);
}

/** Panes with gutters between them that users drag. */
export interface SplitStack extends Control, ControlParent {
  /** Puts the panes side by side. */
  horizontal?: boolean;
  /** The thickness of a gutter in pixels. */
  gutterSize?: number;
  /** A gutter's colour. */
  gutterColor?: string;
  /** Its colour under the pointer. */
  gutterHoverColor?: string;
  /** Its colour while it is dragged. */
  gutterDragColor?: string;
  /** A gutter was moved. The value has each pane's share in percent. */
  onResize?: Callback<ValueEvent<number[]>>;
}

const SPLIT_STACK: Spec<SplitStack> = {
  type: "splitstack",
  kinds: {
    ...COMMON,
    children: CONTROLS,
    horizontal: FLAG,
    gutterSize: NUMBER,
    gutterColor: TEXT,
    gutterHoverColor: TEXT,
    gutterDragColor: TEXT,
    onResize: CALLBACK,
  },
  details: (event, { data }) => ({ value: carried(event, data).split(",").map(Number) }),
};

/** Makes a split stack. */
export function splitStack(options?: ControlOptions<SplitStack>): SplitStack {
  return build(SPLIT_STACK, options);
}

/** One tab with its content. */
export interface Tab extends Control, ControlParent {
  /** Tells it from the others. By default, its text. */
  key?: string;
  /** Its heading. By default, its key. */
  text?: string;
  /** The name of an icon. */
  icon?: string;
  /** A number beside the heading. */
  count?: number;
}

const TAB: Spec<Tab> = {
  type: "tab",
  kinds: { ...COMMON, children: CONTROLS, key: TEXT, text: TEXT, icon: TEXT, count: NUMBER },
};

/** Makes a tab, for `tabs`. */
export function tab(options?: ControlOptions<Tab>): Tab {
  return build(TAB, options);
}

/** Tabs, of which one is shown. */
export interface Tabs extends Control, ControlParent<Tab> {
  /** The key of the tab that is shown. By default, the first. */
  value: string;
  /** Draws the headings as filled buttons. */
  solid?: boolean;
  /** The user chose a tab. */
  onChange?: Callback<ValueEvent<string>>;
}

const TABS: Spec<Tabs> = {
  type: "tabs",
  kinds: { ...COMMON, children: CONTROLS, value: TEXT, solid: FLAG, onChange: CALLBACK },
  defaults: ({ children: [first] = [] }) => ({ value: first?.key ?? first?.text ?? "" }),
};

/** Makes tabs. */
export function tabs(options?: ControlOptions<Tabs>): Tabs {
  return build(TABS, options);
}
