import { BORDER, CALLBACK, COMMON, CONTROLS, FLAG, oneOf, TEXT, TEXT_OR_NUMBER } from "./kinds.ts";
import { build } from "./live.ts";
import type { Spec } from "./spec.ts";
import type {
  Bordered,
  Callback,
  Control,
  ControlLength,
  ControlOptions,
  ControlParent,
} from "./types.ts";

/** A size of type. */
export type TextSize =
  | "tiny"
  | "xSmall"
  | "small"
  | "smallPlus"
  | "medium"
  | "mediumPlus"
  | "large"
  | "xLarge"
  | "xxLarge"
  | "superLarge"
  | "mega";

/** What text and links have in common. */
export interface Lettering {
  /** The size of the type. */
  size?: TextSize;
  /** Bold type. */
  bold?: boolean;
  /** Italic type. */
  italic?: boolean;
  /** Keeps spaces and line breaks, in a fixed-width font. */
  pre?: boolean;
  /** How its lines are aligned. */
  align?: "left" | "right" | "center" | "justify";
}

const LETTERING = {
  size: oneOf(
    "tiny",
    "xSmall",
    "small",
    "smallPlus",
    "medium",
    "mediumPlus",
    "large",
    "xLarge",
    "xxLarge",
    "superLarge",
    "mega",
  ),
  bold: FLAG,
  italic: FLAG,
  pre: FLAG,
  align: oneOf("left", "right", "center", "justify"),
} as const;

/** Text, which is never read as HTML. */
export interface Text extends Control, Lettering, Bordered {
  /** What it says. */
  value: string;
  /** Reads the value as Markdown. */
  markdown?: boolean;
  /** Makes it a heading of this level, unless it is Markdown. */
  heading?: 1 | 2 | 3 | 4 | 5 | 6;
  /** Keeps it on one line. */
  nowrap?: boolean;
  /** Takes the whole width. */
  block?: boolean;
  /** Where it sits within its height. */
  verticalAlign?: "top" | "center" | "bottom";
  /** The colour of the type. */
  color?: string;
  /** The colour behind it. */
  bgcolor?: string;
}

const TEXT_SPEC: Spec<Text> = {
  type: "text",
  kinds: {
    ...COMMON,
    ...LETTERING,
    ...BORDER,
    value: TEXT,
    markdown: FLAG,
    heading: { ...oneOf(1, 2, 3, 4, 5, 6), read: Number },
    nowrap: FLAG,
    block: FLAG,
    verticalAlign: oneOf("top", "center", "bottom"),
    color: TEXT,
    bgcolor: TEXT,
  },
  defaults: () => ({ value: "" }),
};

/** Makes text. A string is short for `{ value }`. */
export function text(options?: string | ControlOptions<Text>): Text {
  return build(TEXT_SPEC, typeof options === "string" ? { value: options } : options);
}

/** Markup, which is sanitised before it is shown. */
export interface Html extends Control {
  /** The HTML. */
  value: string;
  /** Default true. Turn it off only for markup of your own. */
  sanitize?: boolean;
}

const HTML: Spec<Html> = {
  type: "html",
  kinds: { ...COMMON, value: TEXT, sanitize: FLAG },
  defaults: () => ({ value: "" }),
};

/** Makes a piece of HTML. */
export function html(options?: ControlOptions<Html>): Html {
  return build(HTML, options);
}

/** A link, around its text or its children. */
export interface Link extends Control, ControlParent, Lettering {
  /** Its text. */
  value?: string;
  /** Where it leads. */
  url?: string;
  /** Opens the URL in a new tab. */
  newWindow?: boolean;
  /** Its tooltip. */
  title?: string;
  /** It was clicked. */
  onClick?: Callback;
}

const LINK: Spec<Link> = {
  type: "link",
  kinds: {
    ...COMMON,
    ...LETTERING,
    children: CONTROLS,
    value: TEXT,
    url: TEXT,
    newWindow: FLAG,
    title: TEXT,
    onClick: CALLBACK,
  },
};

/** Makes a link. */
export function link(options?: ControlOptions<Link>): Link {
  return build(LINK, options);
}

/** An icon. */
export interface Icon extends Control {
  /** Which one. */
  name?: string;
  /** Its colour. */
  color?: string;
  /** Its size. */
  size?: ControlLength;
  /** What it means. Without this, screen readers pass over it. */
  title?: string;
}

const ICON_SPEC: Spec<Icon> = {
  type: "icon",
  kinds: { ...COMMON, name: TEXT, color: TEXT, size: TEXT_OR_NUMBER, title: TEXT },
};

/** Makes an icon. */
export function icon(options?: ControlOptions<Icon>): Icon {
  return build(ICON_SPEC, options);
}

/** A picture. */
export interface Image extends Control, Bordered {
  /** Its URL. */
  src?: string;
  /** What it shows, for those who cannot see it. */
  alt?: string;
  /** Its tooltip. */
  title?: string;
  /** How it fits its width and height. */
  fit?: "none" | "contain" | "cover" | "center" | "centerContain" | "centerCover";
  /** Fills its parent. */
  maximizeFrame?: boolean;
}

const IMAGE: Spec<Image> = {
  type: "image",
  kinds: {
    ...COMMON,
    ...BORDER,
    src: TEXT,
    alt: TEXT,
    title: TEXT,
    fit: oneOf("none", "contain", "cover", "center", "centerContain", "centerCover"),
    maximizeFrame: FLAG,
  },
};

/** Makes a picture. */
export function image(options?: ControlOptions<Image>): Image {
  return build(IMAGE, options);
}

/** Another page, in a sandboxed frame. */
export interface Iframe extends Control, Bordered {
  /** Its URL. */
  src?: string;
  /** What it shows, for those who cannot see it. */
  title?: string;
  /** What it may do, as in HTML. Default `"allow-scripts allow-forms allow-popups"`. */
  sandbox?: string;
}

const IFRAME: Spec<Iframe> = {
  type: "iframe",
  kinds: { ...COMMON, ...BORDER, src: TEXT, title: TEXT, sandbox: TEXT },
};

/** Makes a frame. */
export function iframe(options?: ControlOptions<Iframe>): Iframe {
  return build(IFRAME, options);
}
