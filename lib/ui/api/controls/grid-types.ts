import type { Callback, Control, ControlLength, LiveEvent } from "./types.ts";

/** An event in one row of a grid. */
export interface RowEvent<Row> extends LiveEvent {
  /** The row. Changing it changes the grid. */
  readonly row: Row;
}

/** A change of a grid's selection. */
export interface SelectEvent<Row> extends LiveEvent {
  /** All the rows that are now selected. */
  readonly rows: Row[];
}

/** One column of a grid. */
export interface Column<Row> {
  /** The field that it shows and sorts by. Fields that no column names stay in this process. */
  field?: keyof Row & string;
  /** Its heading. By default, the field's name. */
  name?: string;
  /** Gives the text to show in place of the field. */
  format?: (row: Row) => string;
  /**
   * A control to show in every row. Its `value`, or its `text` if it has no value, is the row's
   * field. What users enter is written to that field.
   */
  cell?: Control;
  /** More properties of `cell` that come from the row, such as `{ url: "link" }`. */
  bind?: Readonly<Record<string, keyof Row & string>>;
  /** Lets users sort by it. Fields that hold numbers are sorted as numbers. */
  sortable?: boolean;
  /** The order at first. */
  sorted?: "asc" | "desc";
  /** Lets users drag its edge. */
  resizable?: boolean;
  /** Its least width. */
  minWidth?: ControlLength;
  /** Its greatest width. */
  maxWidth?: ControlLength;
  /** The name of an icon for the heading. */
  icon?: string;
  /** Shows the icon without the heading. */
  iconOnly?: boolean;
  /** The cell was clicked. */
  onClick?: Callback<RowEvent<Row>>;
  /** The user changed the cell. The row has the new value. */
  onChange?: Callback<RowEvent<Row>>;
  /** The heading was clicked. */
  onHeaderClick?: Callback;
}

/** A table of objects. Only the cells that change are sent. */
export interface Grid<Row extends object> extends Control {
  /** The rows. Assign a list, change this one, or assign to a field of one of its rows. */
  rows: Row[];
  /** The columns. */
  columns: Column<Row>[];
  /** The field that tells rows apart in a new list. By default their identity does, then order. */
  key?: keyof Row & string;
  /** How many rows users may select. By default, none. */
  selection?: "single" | "multiple";
  /** The selected rows. */
  selected: Row[];
  /** Keeps the selection when the user clicks elsewhere. */
  preserveSelection?: boolean;
  /** Lower rows. */
  compact?: boolean;
  /** Whether the headings are shown. Default true. */
  headerVisible?: boolean;
  /** How many grey lines to show while there are no rows. */
  shimmerLines?: number;
  /** Its name for screen readers. */
  title?: string;
  /** The user changed the selection. */
  onSelect?: Callback<SelectEvent<Row>>;
  /** The user opened a row, with a double click or Enter. */
  onItemInvoke?: Callback<RowEvent<Row>>;
}
