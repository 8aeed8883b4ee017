// For the modules that need Node. The root import must not reach this file.
import { randomUUID } from "node:crypto"
import * as Fs from "node:fs/promises"
import { dirname } from "node:path"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"

const asError = (cause: unknown): Error => (cause instanceof Error ? cause : new Error(String(cause)))

const ifMissing =
  <A>(value: A) =>
  (error: unknown): A => {
    if (Predicate.hasProperty(error, "code") && error.code === "ENOENT") return value
    throw error
  }

/**
 * Reads a file's text, or gives `undefined` if there is no such file. Besides UTF-8 it accepts UTF-16 with a byte order
 * mark, which Windows tools write.
 */
export const readIfPresent = (path: string): Effect.Effect<string | undefined, Error> =>
  Effect.tryPromise({
    try: async () => {
      const bytes = await Fs.readFile(path).catch(ifMissing(undefined))
      if (bytes === undefined) return undefined
      const bom = bytes.subarray(0, 2).toString("hex")
      const encoding = bom === "fffe" ? "utf-16le" : bom === "feff" ? "utf-16be" : "utf-8"
      try {
        return new TextDecoder(encoding, { fatal: true }).decode(bytes)
      } catch {
        throw new Error("it is not UTF-8 text; save it as UTF-8")
      }
    },
    catch: asError
  })

/**
 * Replaces a file in one step, so that a crash leaves either the old text or the new. The file keeps its permissions
 * unless `mode` is given.
 */
export const writeAtomically = (
  path: string,
  text: string,
  options?: { readonly mode?: number }
): Effect.Effect<void, Error> =>
  Effect.tryPromise({
    try: async () => {
      const target = await Fs.realpath(path).catch(ifMissing(path))
      const mode = options?.mode ?? (await Fs.stat(target).catch(ifMissing(undefined)))?.mode
      const temporary = `${target}.${randomUUID()}.tmp`
      await Fs.mkdir(dirname(target), { recursive: true })
      try {
        await Fs.writeFile(temporary, text, { mode, flag: "wx", flush: true })
        await Fs.rename(temporary, target)
      } finally {
        await Fs.rm(temporary, { force: true })
      }
    },
    catch: asError
  }).pipe(Effect.uninterruptible)
