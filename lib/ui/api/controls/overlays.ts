import {
  CALLBACK,
  COMMON,
  CONTROLS,
  FLAG,
  type Kind,
  NUMBER,
  oneOf,
  TEXT,
  TEXT_OR_NUMBER,
} from "./kinds.ts";
import { build } from "./live.ts";
import type { Spec } from "./spec.ts";
import { nodesOf, STATE } from "./state.ts";
import type { Callback, Control, ControlLength, ControlOptions, ControlParent } from "./types.ts";

/** What dialogs and panels have in common. */
export interface Overlay extends Control, ControlParent {
  /** Whether it is shown. Default false. */
  open: boolean;
  /** Its heading. */
  title?: string;
  /** The controls at its foot, such as buttons. */
  footer: Control[];
  /** Keeps users from the rest of the page until it is closed. */
  blocking?: boolean;
  /** With false, dismissing it only calls `onDismiss`. Default true. */
  autoDismiss?: boolean;
  /** The user dismissed it. */
  onDismiss?: Callback;
}

const OVERLAY = {
  ...COMMON,
  children: CONTROLS,
  footer: CONTROLS,
  open: FLAG,
  title: TEXT,
  blocking: FLAG,
  autoDismiss: FLAG,
  onDismiss: CALLBACK,
} as const;

const BEHAVIOUR = {
  defaults: () => ({ open: false }),
  props: ({ kind }: { kind?: string }) => ({ kind: undefined, type: kind }),
  shape: ({ children, footer }: Overlay) => [
    ...nodesOf(children),
    ...footer.length > 0 ? [{ type: "footer", children: nodesOf(footer) }] : [],
  ],
} as const;

/** A window over the page. */
export interface Dialog extends Overlay {
  /** Text below the heading. */
  subText?: string;
  /** Its style. The command language calls this `type`. */
  kind?: "normal" | "largeHeader" | "close";
  /** Keeps its top still when its height changes. */
  fixedTop?: boolean;
  /** Its greatest width. */
  maxWidth?: ControlLength;
}

const DIALOG: Spec<Dialog> = {
  type: "dialog",
  kinds: {
    ...OVERLAY,
    subText: TEXT,
    kind: oneOf("normal", "largeHeader", "close"),
    fixedTop: FLAG,
    maxWidth: TEXT_OR_NUMBER,
  },
  ...BEHAVIOUR,
};

/** Makes a dialog. */
export function dialog(options?: ControlOptions<Dialog>): Dialog {
  return build(DIALOG, options);
}

/** A sheet that slides in from the side. */
export interface Panel extends Overlay {
  /** Its width and side. The command language calls this `type`. */
  kind?:
    | "small"
    | "smallLeft"
    | "medium"
    | "large"
    | "largeFixed"
    | "extraLarge"
    | "fluid"
    | "custom"
    | "customLeft";
  /** A click outside dismisses it. */
  lightDismiss?: boolean;
}

const PANEL: Spec<Panel> = {
  type: "panel",
  kinds: {
    ...OVERLAY,
    kind: oneOf(
      "small",
      "smallLeft",
      "medium",
      "large",
      "largeFixed",
      "extraLarge",
      "fluid",
      "custom",
      "customLeft",
    ),
    lightDismiss: FLAG,
  },
  ...BEHAVIOUR,
};

/** Makes a panel. */
export function panel(options?: ControlOptions<Panel>): Panel {
  return build(PANEL, options);
}

/** A bubble beside another control. It is shown while it is `visible`. */
export interface Callout extends Control, ControlParent {
  /** The control that it points at, which must come before it, or that control's full id. */
  target?: Control | string;
  /** Where it goes, such as `"bottomLeft"`. */
  position?: string;
  /** Its distance from the target in pixels. */
  gap?: number;
  /** Whether it has a point. */
  beak?: boolean;
  /** The width of the point in pixels. */
  beakWidth?: number;
  /** Lies over the target. */
  cover?: boolean;
  /** Takes the focus when it appears. */
  focus?: boolean;
  /** Its least distance from the edges of the window, in pixels. */
  pagePadding?: number;
  /** The user dismissed it, and it is no longer `visible`. */
  onDismiss?: Callback;
}

const TARGET: Kind = {
  rule: "a control or its id",
  accepts: (value) => typeof value === "string" || Boolean(Object(value)[STATE]),
};

const CALLOUT: Spec<Callout> = {
  type: "callout",
  kinds: {
    ...COMMON,
    children: CONTROLS,
    target: TARGET,
    position: TEXT,
    gap: NUMBER,
    beak: FLAG,
    beakWidth: NUMBER,
    cover: FLAG,
    focus: FLAG,
    pagePadding: NUMBER,
    onDismiss: CALLBACK,
  },
  refers: true,
  props: ({ target }) => ({
    target: typeof target === "object" ? nodesOf([target])[0].placement?.id : target,
  }),
};

/** Makes a callout. */
export function callout(options?: ControlOptions<Callout>): Callout {
  return build(CALLOUT, options);
}
