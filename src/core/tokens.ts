// Estimates token counts without a tokenizer, which would be larger than the rest of the library and fit only one
// vendor.
import * as Either from "effect/Either"
import { memoized } from "../internal/snapshot.js"
import type { Attachment } from "./attachment.js"
import { sourceList } from "./markup.js"
import type { Message, Part } from "./Message.js"
import type { Request } from "./options.js"
import { Internals } from "./toolInternals.js"

const BYTES_PER_TOKEN = 4
const PER_MESSAGE = 32
/** Providers add instructions of their own to a prompt that has tools or an output schema. */
const TOOLS_OVERHEAD = 1024
const PER_IMAGE = 6000
const PER_LINKED_FILE = 100_000
/** How many base64 characters of a PDF or a recording count as one token. */
const CHARACTERS_PER_MEDIA_TOKEN = 32

export const utf8Length = (text: string): number => {
  let bytes = text.length
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at)
    if (unit > 0x7f) bytes += unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 1 : 2
  }
  return bytes
}

const total = <A>(items: ReadonlyArray<A>, size: (item: A) => number): number =>
  items.reduce((sum, item) => sum + size(item), 0)

const fileBound = ({ kind, data, text = "", filename }: Attachment): number => {
  const textTokens = utf8Length(text + filename) + PER_MESSAGE
  if (kind === "text" || kind === "image") return kind === "text" ? textTokens : PER_IMAGE
  return textTokens + (data === undefined ? PER_LINKED_FILE : PER_IMAGE + data.length / CHARACTERS_PER_MEDIA_TOKEN)
}

const partBound = (part: Part): number =>
  part.type === "file" ? fileBound(part.file) : utf8Length(part.type === "text" ? part.text : JSON.stringify(part))

const measure = (message: Message): number =>
  PER_MESSAGE +
  (message.role === "assistant"
    ? total(message.parts, partBound) + (message.sources ? utf8Length(sourceList(message.sources)) : 0)
    : utf8Length(message.content) + ("attachments" in message ? total(message.attachments, fileBound) : 0))

/** Policies ask on every turn, and measuring reads every character. */
const messageBound = memoized(measure)

/**
 * An upper bound on a prompt's tokens. It counts one token for each byte of text, since no token is shorter than that.
 * For media it is a generous estimate.
 */
export const promptBound = ({ messages, options: { tools = [], output, extra } }: Request): number => {
  const declared = tools.map(({ name, description, [Internals]: { jsonSchema } }) => [
    name,
    description,
    Either.merge(jsonSchema)
  ])
  const schemas =
    tools.length > 0 || output || extra ? TOOLS_OVERHEAD + utf8Length(JSON.stringify([declared, output, extra])) : 0
  return Math.ceil(schemas + total(messages, messageBound))
}

export const estimateOfBytes = (bytes: number): number => Math.ceil(bytes / BYTES_PER_TOKEN)

export const promptEstimate = (request: Request): number => estimateOfBytes(promptBound(request))

/**
 * Estimates the tokens of messages. A system prompt is measured by its length alone: reading its characters would make
 * V8 flatten the string, giving each agent of a team its own copy of the text that they share.
 */
export const messagesEstimate = (messages: ReadonlyArray<Message>): number =>
  estimateOfBytes(
    total(messages, (message) => (message.role === "system" ? message.content.length : messageBound(message)))
  )
