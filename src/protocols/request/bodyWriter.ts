// Every turn sends the whole history again, and writing it as JSON is most of the work of a call. So the bytes of each
// item of the history are kept with the message that it was made from, and used again while the item is the same.
import type { Message } from "../../core/Message.js"
import { isList, type JsonObject } from "../../internal/json.js"
import { type Body, type Piece, Pieces } from "../../internal/pieces.js"
import { isPlainObject, matches, PrefixedText, type Snapshot, snapshotOf } from "../../internal/snapshot.js"
import { stringify } from "./serialize.js"

interface KeptItem {
  readonly snapshot: Snapshot
  readonly pieces: ReadonlyArray<Piece>
}

/** What a layer has kept for each message that it has sent. The bytes go when the message does. */
export type KeptBytes = WeakMap<Message, Array<KeptItem>>

/** The message that each item of a request's history was made from. */
export type Owners = Map<unknown, Message>

/** From this length on, base64 is sent from the caller's own string, so that no copy of a file is made or kept. */
const LONG = 64 * 1024

const isLong = (value: unknown): boolean => typeof value === "string" && value.length >= LONG

const isLongBase64 = (text: string): boolean => text.length >= LONG && !/[^\w+/=]/.test(text)

/** `JSON.stringify` leaves such a value out of an object, and writes `null` for it in a list. */
const isOmitted = (value: unknown): boolean =>
  value === undefined || typeof value === "function" || typeof value === "symbol"

const utf8 = new TextEncoder()
const COMMA = utf8.encode(",")

/** Writes the same JSON as `stringify`, in pieces. */
class JsonWriter {
  readonly #pieces: Array<Piece> = []
  #text = ""

  add(pieces: ReadonlyArray<Piece>): void {
    if (this.#text !== "") this.#pieces.push(this.#text === "," ? COMMA : utf8.encode(this.#text))
    this.#text = ""
    for (const piece of pieces) this.#pieces.push(piece)
  }

  /** Writes a value in one step, unless it holds a long string. */
  readonly value = (value: unknown): void => {
    if (snapshotOf(value)?.some(isLong) !== true) this.#text += stringify(value)
    else if (value instanceof PrefixedText) this.#string(value.prefix, value.text)
    else if (typeof value === "string") this.#string("", value)
    else if (isList(value)) this.list(value, this.value)
    else if (isPlainObject(value)) this.object(value, this.value)
  }

  #string(prefix: string, text: string): void {
    if (!isLongBase64(text)) return void (this.#text += stringify(prefix + text))
    this.#text += stringify(prefix).slice(0, -1)
    this.add([text])
    this.#text = '"'
  }

  list(items: ReadonlyArray<unknown>, write: (item: unknown) => void): void {
    this.#text += "["
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.#text += ","
      write(isOmitted(items[index]) ? null : items[index])
    }
    this.#text += "]"
  }

  object(fields: JsonObject, write: (value: unknown) => void): void {
    let separator = ""
    this.#text += "{"
    for (const [key, value] of Object.entries(fields)) {
      if (isOmitted(value)) continue
      this.#text += `${separator}${stringify(key)}:`
      write(value)
      separator = ","
    }
    this.#text += "}"
  }

  finish(): ReadonlyArray<Piece> {
    this.add([])
    return this.#pieces
  }
}

const piecesOf = (value: unknown): ReadonlyArray<Piece> => {
  const writer = new JsonWriter()
  writer.value(value)
  return writer.finish()
}

/**
 * The JSON of a request. Kept bytes are used only for an item that equals the one they were written from, so they
 * cannot differ from fresh ones, whatever has happened to the message or to the history around it.
 */
export const writeBody = (body: JsonObject, owners: Owners, kept: KeptBytes): Body => {
  const writer = new JsonWriter()
  let last: Message | undefined
  let items: Array<KeptItem> | undefined
  let place = 0

  const writeItem = (item: unknown): void => {
    const owner = owners.get(item)
    if (owner !== last) {
      last = owner
      items = owner && kept.get(owner)
      place = 0
      // Many messages are sent only once, as in a gateway, so nothing is kept before the second time.
      if (owner && items === undefined) kept.set(owner, [])
    }
    if (items === undefined) return writer.value(item)
    const known = items[place++]
    if (known && matches(known.snapshot, item)) return writer.add(known.pieces)
    const [snapshot, pieces] = [snapshotOf(item), piecesOf(item)]
    if (snapshot) items[place - 1] = { snapshot, pieces }
    writer.add(pieces)
  }

  writer.object(body, (field) => (isList(field) ? writer.list(field, writeItem) : writer.value(field)))
  const pieces = writer.finish()
  return pieces.length === 1 && pieces[0] instanceof Uint8Array ? pieces[0] : new Pieces(pieces)
}
