import { CALLBACK, COMMON, CONTROLS, FLAG, FOCUS, ICON, TEXT } from "./kinds.ts";
import { build } from "./live.ts";
import { carried, type Spec } from "./spec.ts";
import { nodesOf } from "./state.ts";
import type {
  Callback,
  Control,
  ControlOptions,
  ControlParent,
  Focusable,
  ValueEvent,
  WithIcon,
} from "./types.ts";

/** What buttons and items have in common. Their children are the items of their menu. */
export interface Action extends Control, ControlParent<Item>, WithIcon {
  /** What it says. */
  text?: string;
  /** A smaller second line. */
  secondaryText?: string;
  /** Makes it a link. */
  url?: string;
  /** Opens the URL in a new tab. */
  newWindow?: boolean;
  /** Gives the menu a button of its own beside it. */
  split?: boolean;
  /** It was clicked. */
  onClick?: Callback;
}

const ACTION = {
  ...COMMON,
  ...ICON,
  children: CONTROLS,
  text: TEXT,
  secondaryText: TEXT,
  url: TEXT,
  newWindow: FLAG,
  split: FLAG,
  onClick: CALLBACK,
} as const;

/** A button. */
export interface Button extends Action, Focusable {
  /** Makes it stand out as the main one. */
  primary?: boolean;
  /** Makes room for `secondaryText`. */
  compound?: boolean;
  /** Draws it without a frame. */
  action?: boolean;
  /** Draws it as in a toolbar. */
  toolbar?: boolean;
  /** Its tooltip, and its name if it has only an icon. */
  title?: string;
}

const BUTTON: Spec<Button> = {
  type: "button",
  kinds: {
    ...ACTION,
    ...FOCUS,
    primary: FLAG,
    compound: FLAG,
    action: FLAG,
    toolbar: FLAG,
    title: TEXT,
  },
};

/** Makes a button. */
export function button(options?: ControlOptions<Button>): Button {
  return build(BUTTON, options);
}

/** An item of a menu, a toolbar or a nav. */
export interface Item extends Action {
  /** In a nav: tells it from the others. By default, its text. */
  key?: string;
  /** In a nav: whether its children are shown. */
  expanded?: boolean;
  /** Shows the icon without the text. */
  iconOnly?: boolean;
  /** Makes it a line between items. */
  divider?: boolean;
  /** Gives it a tick. */
  checked?: boolean;
}

const ITEM: Spec<Item> = {
  type: "item",
  kinds: { ...ACTION, key: TEXT, expanded: FLAG, iconOnly: FLAG, divider: FLAG, checked: FLAG },
};

/** Makes an item, for `button`, `toolbar`, `nav` or another item. */
export function item(options?: ControlOptions<Item>): Item {
  return build(ITEM, options);
}

/** A row of commands. */
export interface Toolbar extends Control, ControlParent<Item> {
  /** The items in its "more" menu. */
  overflow: Item[];
  /** The items at its far end. */
  far: Item[];
  /** Light text, for a dark background. */
  inverted?: boolean;
}

const TOOLBAR: Spec<Toolbar> = {
  type: "toolbar",
  kinds: { ...COMMON, children: CONTROLS, overflow: CONTROLS, far: CONTROLS, inverted: FLAG },
  shape: ({ children, overflow, far }) => [
    ...nodesOf(children),
    ...Object.entries({ overflow, far }).filter(([, items]) => items.length > 0)
      .map(([type, items]) => ({ type, children: nodesOf(items) })),
  ],
};

/** Makes a toolbar. */
export function toolbar(options?: ControlOptions<Toolbar>): Toolbar {
  return build(TOOLBAR, options);
}

/** A tree of links. Its own children are the groups. */
export interface Nav extends Control, ControlParent<Item> {
  /** Its name for screen readers. */
  title?: string;
  /** The key of the chosen item. */
  value?: string;
  /** The user chose an item. The value is its key. */
  onChange?: Callback<ValueEvent<string>>;
  /** The user opened an item. The value is its key. */
  onExpand?: Callback<ValueEvent<string>>;
  /** The user closed an item. The value is its key. */
  onCollapse?: Callback<ValueEvent<string>>;
}

const NAV: Spec<Nav> = {
  type: "nav",
  kinds: {
    ...COMMON,
    children: CONTROLS,
    title: TEXT,
    value: TEXT,
    onChange: CALLBACK,
    onExpand: CALLBACK,
    onCollapse: CALLBACK,
  },
  details: (event, { data }) => ({ value: carried(event, data) }),
};

/** Makes a nav. */
export function nav(options?: ControlOptions<Nav>): Nav {
  return build(NAV, options);
}
