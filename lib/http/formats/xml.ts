import { type EntityDecoderOptions, XMLParser, XMLValidator } from "fast-xml-parser";
import {
  addField,
  type DecodeOptions,
  decodeText,
  FormatError,
  isCharacter,
  isRecord,
  messageOf,
} from "../../base/mod.ts";
import { XML_ATTRIBUTES, type XmlLayout } from "../../schema/mod.ts";
import { tooDeep } from "./depth.ts";

/** The most characters that a document's own entities may add to it. */
const MOST_EXPANSION = 100_000;
const TEXT = "#text";
const ATTRIBUTES = ":@";
/** Put before every name while parsing, since the library refuses names like `constructor`. */
const GUARD = "_";

/** A node as the parser gives it: `{ name: children, ":@": attributes }` or `{ "#text": text }`. */
type XmlNode = Record<string, unknown>;

/** Decodes XML, taking the charset from its declaration if the sender named none. */
export function decodeXml(bytes: Uint8Array, options: DecodeOptions): string {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  const declared = /^\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(head)?.[1];
  // .NET writes encoding="utf-16" into strings; if it can be read as ASCII, that is not true.
  const charset = /^utf-?(16|32)/i.test(declared ?? "") ? undefined : declared;
  return decodeText(bytes, { ...options, charset: options.charset ?? charset });
}

/**
 * Parses XML into the content of its root element. Attributes and child elements become
 * properties, a repeated element becomes an array, and all text stays text.
 */
export function parseXml(text: string, depth: number): unknown {
  const source = text.trimStart();
  const verdict = XMLValidator.validate(source);
  if (verdict !== true) {
    const reason = verdict.err.msg.slice(0, 200);
    throw new FormatError(
      "invalid_syntax",
      `The XML is not valid at line ${verdict.err.line}: ${reason}`,
    );
  }
  const roots = parseNodes(source, depth).filter((node) => !(TEXT in node));
  if (roots.length !== 1) {
    throw new FormatError("invalid_syntax", "The XML is not valid: it needs one root element");
  }
  return contentOf(roots[0], depth, depth);
}

function parseNodes(source: string, depth: number): XmlNode[] {
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: GUARD,
    transformTagName: (name) => name.startsWith(`${GUARD}:`) ? name : `${GUARD}:${name}`,
    ignoreDeclaration: true,
    ignorePiTags: true,
    parseTagValue: false,
    trimValues: false,
    maxNestedTags: depth + 1,
    entityDecoder: boundedEntities(),
  });
  try {
    return parser.parse(source);
  } catch (cause) {
    if (cause instanceof FormatError) throw cause;
    if (/nested tags/i.test(messageOf(cause))) throw tooDeep("XML", depth);
    throw new FormatError("invalid_syntax", `The XML is not valid: ${messageOf(cause)}`, { cause });
  }
}

function boundedEntities(): EntityDecoderOptions {
  const known = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));
  let expansion = 0;
  const expand = (reference: string, name: string): string => {
    const point = /^#(x[\da-f]+|\d+)$/i.test(name) ? Number(`0${name.slice(1)}`) : NaN;
    const text = point > 0 && isCharacter(point) ? String.fromCodePoint(point) : known.get(name);
    if (text === undefined) {
      throw new FormatError(
        "invalid_syntax",
        `The XML is not valid: the entity ${reference} is not defined, or is defined by others`,
      );
    }
    expansion += Math.max(0, text.length - reference.length);
    if (expansion > MOST_EXPANSION) {
      throw new FormatError(
        "too_complex",
        `The XML's entities add over ${MOST_EXPANSION} characters`,
      );
    }
    return text;
  };
  return {
    addInputEntities(entities) {
      for (const [name, text] of Object.entries(entities)) known.set(name, text);
    },
    decode: (text) => text.replace(/&([#\w.:-]{1,64});/g, expand),
    setExternalEntities() {},
    setXmlVersion() {},
    reset() {},
  };
}

function tagOf(node: XmlNode): string {
  return Object.keys(node).find((key) => key !== ATTRIBUTES)!;
}

/** Drops the guard and any namespace prefix. */
function localName(name: string): string {
  return name.slice(Math.max(GUARD.length, name.lastIndexOf(":") + 1));
}

function contentOf(element: XmlNode, levelsLeft: number, limit: number): unknown {
  const fields: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(element[ATTRIBUTES] ?? {})) {
    if (/:nil$/.test(name) && value === "true") return null;
    if (!/^_(xmlns(:|$)|xsi:|xml:)/.test(name)) addField(fields, localName(name), value);
  }
  const attributes = Object.keys(fields);
  if (attributes.length > 0) Object.defineProperty(fields, XML_ATTRIBUTES, { value: attributes });
  let text = "";
  for (const child of element[tagOf(element)] as XmlNode[]) {
    if (TEXT in child) {
      text += child[TEXT];
    } else {
      if (levelsLeft === 0) throw tooDeep("XML", limit);
      addField(fields, localName(tagOf(child)), contentOf(child, levelsLeft - 1, limit));
    }
  }
  if (Object.keys(fields).length === 0) return text;
  if (text.trim() !== "") fields[TEXT] = text;
  return fields;
}

/** Names for {@linkcode writeXml}. */
export interface XmlNames {
  root: string;
  /** The element that holds each member of an array. */
  item: string;
  namespace?: string;
}

/** Writes JSON values as XML. `names` are for what the layout of a schema leaves unsaid. */
export function writeXml(value: unknown, names: XmlNames, layout?: XmlLayout): string {
  function element(name: string, content: unknown, layout?: XmlLayout, isRoot = false): string {
    const attributes = new Map<string, string>();
    if (isRoot && names.namespace) attributes.set("xmlns", names.namespace);
    const tag = qualify(name, layout, attributes);
    const start = () =>
      tag + Array.from(attributes, ([key, text]) => ` ${key}="${escapeAttribute(text)}"`).join("");
    if (content === null) {
      attributes.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");
      attributes.set("xsi:nil", "true");
      return `<${start()}/>`;
    }
    let children: string[];
    if (Array.isArray(content)) {
      children = items(isRoot || !layout ? undefined : layout.hints.name ?? name, content, layout);
    } else if (isRecord(content)) {
      children = Object.entries(content).flatMap(([key, member]) =>
        property(key, member, layout?.property(key, member), attributes)
      );
    } else {
      children = [escapeText(String(content))];
    }
    return `<${start()}>${children.join("")}</${tag}>`;
  }

  function items(name: string | undefined, list: unknown[], layout?: XmlLayout): string[] {
    return list.map((item, index) => {
      const own = layout?.item(index, item);
      return element(name ?? own?.component ?? names.item, item, own);
    });
  }

  /** Returns a property's elements, or adds it to the attributes of its parent. */
  function property(
    name: string,
    value: unknown,
    layout: XmlLayout | undefined,
    attributes: Map<string, string>,
  ): string[] {
    if (layout && Array.isArray(value) && !layout.hints.wrapped) return items(name, value, layout);
    if (!layout?.hints.attribute || Array.isArray(value) || isRecord(value)) {
      return [element(name, value, layout)];
    }
    if (value !== null) attributes.set(qualify(name, layout, attributes), String(value));
    return [];
  }

  const root = element(layout?.component ?? names.root, value, layout, true);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root}`;
}

/** The name that the hints give an element or attribute. Its namespace is added to `attributes`. */
function qualify(
  usualName: string,
  layout: XmlLayout | undefined,
  attributes: Map<string, string>,
): string {
  const { name = usualName, prefix, namespace, attribute } = layout?.hints ?? {};
  if (prefix) {
    if (namespace) attributes.set(`xmlns:${escapeName(prefix)}`, namespace);
    return `${escapeName(prefix)}:${escapeName(name)}`;
  }
  // An attribute has a namespace only through a prefix.
  if (namespace && !attribute) attributes.set("xmlns", namespace);
  return escapeName(name);
}

function escapeAttribute(text: string): string {
  return escapeText(text).replace(/["\t\n]/g, (char) => `&#${char.charCodeAt(0)};`);
}

/**
 * Writes a character that a name cannot hold as `_x0020_`, as .NET and SQL Server do. Many parsers
 * also refuse the letters beyond U+FFFF.
 */
function escapeName(name: string): string {
  const hex = (char: string) =>
    char.codePointAt(0)!.toString(16).toUpperCase().padStart(4 * char.length, "0");
  return name.replace(
    /^[\d.-]|[^\w.\p{L}-]|[ªµº\u{10000}-\u{10ffff}]/gu,
    (char) => `_x${hex(char)}_`,
  ) || "_";
}

function escapeText(text: string): string {
  return text.toWellFormed()
    // XML 1.0 has no way to write these characters.
    .replace(/[^\t\n\r -\ufffd]/g, "\ufffd")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll("\r", "&#13;");
}
