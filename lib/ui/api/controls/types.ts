/** A CSS length such as `"50%"`, or a number of pixels. */
export type ControlLength = string | number;

/** Where children go along one axis. */
export type ControlAlignment =
  | "start"
  | "end"
  | "center"
  | "space-between"
  | "space-around"
  | "space-evenly"
  | "baseline"
  | "stretch";

/** Something that happened on a page. */
export interface LiveEvent<User = unknown> {
  /** The full id of the control, or `"page"`. */
  readonly target: string;
  /** Such as `"click"`. */
  readonly name: string;
  /** What it carries, as text. */
  readonly data: string;
  /** Who did it, on a page that has `auth` and is served by this process. */
  readonly user: User | undefined;
}

/** An event with a typed value. */
export interface ValueEvent<Value, User = unknown> extends LiveEvent<User> {
  /** The new value, or what was chosen. */
  readonly value: Value;
}

/** Answers an event. It may be async. If it throws, that is logged and the page goes on. */
export type Callback<Event = LiveEvent> = (event: Event) => void;

/** A live control: assign a property, and every browser on its page shows that. */
export interface Control {
  /** Its type in the command language, such as `"textbox"`. */
  readonly type: string;
  /** Its full id, for `send` and `waitEvent`. Empty while it is on no page. */
  readonly id: string;
  /** Whether it is shown. Default true. */
  visible: boolean;
  /** Stops users from using it, and its children. Default false. */
  disabled: boolean;
  /** Its width. */
  width?: ControlLength;
  /** Its height. */
  height?: ControlLength;
  /** The space inside its edges. */
  padding?: ControlLength;
  /** The space around it. */
  margin?: ControlLength;
  /** Text that its events carry. */
  data?: string;
  /** Takes it out of its parent. It keeps its values, and can be added again. */
  remove(): void;
}

/** A control that holds others. */
export interface ControlParent<Child extends Control = Control> {
  /** Its children. Assign a list, or change this one. A control that is added leaves its old place. */
  children: Child[];
  /** Adds children at the end. */
  add(...children: Child[]): void;
}

/** What a builder takes: any of the control's properties, and an id of your choice. */
export type ControlOptions<Of extends Control> = {
  [Name in Exclude<keyof Of, "type" | "remove" | "add">]?: Given<Of[Name]>;
};

/** A list that is given to a builder is copied, so it may be read-only. */
export type Given<Value> = Value extends (infer Item)[] ? readonly Item[] : Value;

/** A control that can have a border. */
export interface Bordered {
  /** As in CSS, such as `"solid"`. */
  borderStyle?: string;
  /** The border's thickness. */
  borderWidth?: ControlLength;
  /** The border's colour. */
  borderColor?: string;
  /** Rounds the corners. */
  borderRadius?: ControlLength;
}

/** A control that can have the keyboard's focus. */
export interface Focusable {
  /** Takes the focus when it appears, or when this becomes true. */
  focused?: boolean;
  /** It got the focus. */
  onFocus?: Callback;
  /** It lost the focus. */
  onBlur?: Callback;
}

/** A control that can show an icon. */
export interface WithIcon {
  /** The icon's name. */
  icon?: string;
  /** The icon's colour. */
  iconColor?: string;
}

/** A control whose value users change. */
export interface Field<Value> extends Control, Focusable {
  /** What the user has entered. */
  value: Value;
  /** Says what it is for. */
  label?: string;
  /** Its name for screen readers, if it has no label. */
  title?: string;
  /** Help below it. */
  description?: string;
  /** What is wrong with the value. */
  errorMessage?: string;
  /** Marks it as one to fill in. */
  required?: boolean;
  /** The user changed the value. */
  onChange?: Callback<ValueEvent<Value>>;
}
