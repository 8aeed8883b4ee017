// What a reply has beside its text: the pages that it rests on, and the files that the model made.
import { writeFile } from "node:fs/promises"
import { parse } from "node:path"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { Attachment } from "../core/attachment.js"
import type { Message } from "../core/Message.js"
import { filesOf } from "../core/parts.js"
import { messageOf } from "../internal/json.js"
import { oneLine, writeDim } from "./terminal.js"

/** The sources of these messages as numbered lines after an empty one, or "" where there are none. */
export const sourceLines = (messages: ReadonlyArray<Message>): string => {
  const sources = messages.flatMap((message) => ("sources" in message ? message.sources : []))
  return [...new Map(sources.map(({ url, title }) => [url, title]))]
    .map(
      ([url, title], index) =>
        `${index === 0 ? "\n" : ""}[${index + 1}] ${oneLine(title ? `${title} - ${url}` : url)}\n`
    )
    .join("")
}

/** Writes to the first of `image-1.png`, `image-2.png` and so on that does not exist, and gives its name. */
const saveAsNew = async ({ kind, filename }: Attachment, data: string): Promise<string> => {
  for (let number = 1; ; number++) {
    const path = `${kind}-${number}${parse(filename).ext}`
    try {
      await writeFile(path, Buffer.from(data, "base64"), { flag: "wx" })
      return path
    } catch (error) {
      if (!Predicate.hasProperty(error, "code") || error.code !== "EEXIST") throw error
    }
  }
}

const save = (file: Attachment): Effect.Effect<void, Error> => {
  const { data, url = "", kind } = file
  if (data === undefined) return writeDim(`The ${kind} is at ${oneLine(url)}\n`)
  return Effect.tryPromise({
    try: () => saveAsNew(file, data),
    catch: (error) => new Error(`The ${kind} that the model made could not be saved: ${messageOf(error)}`)
  }).pipe(Effect.flatMap((path) => writeDim(`Saved ${path}\n`)))
}

/** Saves the files that the model made in these messages into the current folder. */
export const saveFiles = (messages: ReadonlyArray<Message>): Effect.Effect<void, Error> =>
  Effect.forEach(messages.filter(({ role }) => role === "assistant").flatMap(filesOf), save, { discard: true })
