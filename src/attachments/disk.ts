import * as FileSystem from "@effect/platform/FileSystem"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import { ReadError, messageOf } from "./readError.js"
import { hasNodeModules } from "./runtime.js"

/** A file whose size is known and whose bytes are not yet read. */
interface FileHandle {
  readonly isFile: boolean
  readonly size: number
  readonly read: Effect.Effect<Uint8Array, ReadError>
}

const unreadable = (detail: string): ReadError =>
  new ReadError({ reason: "Unreadable", predicate: `cannot be read: ${detail}` })

const failure = (cause: unknown): ReadError => {
  const isMissing =
    (Predicate.hasProperty(cause, "code") && cause.code === "ENOENT") ||
    // The reason is a text in Effect 3, and a tagged error in Effect 4.
    (Predicate.hasProperty(cause, "reason") &&
      (cause.reason === "NotFound" || Predicate.isTagged(cause.reason, "NotFound")))
  return unreadable(isMissing ? "there is no such file" : messageOf(cause))
}

const throughService = (fs: FileSystem.FileSystem, path: string): Effect.Effect<FileHandle, ReadError> =>
  Effect.mapBoth(fs.stat(path), {
    onFailure: failure,
    onSuccess: ({ size, type }) => ({
      isFile: type === "File",
      size: Number(size),
      read: Effect.mapError(fs.readFile(path), failure)
    })
  })

const throughRuntime = (path: string): Effect.Effect<FileHandle, ReadError> => {
  if (!hasNodeModules()) {
    return Effect.fail(unreadable("this runtime has no file system; provide a FileSystem layer or use fromBytes"))
  }
  const fs = process.getBuiltinModule("fs/promises")
  return Effect.map(Effect.tryPromise({ try: () => fs.stat(path), catch: failure }), (stats) => ({
    isFile: stats.isFile(),
    size: stats.size,
    read: Effect.tryPromise({ try: (signal) => fs.readFile(path, { signal }), catch: failure })
  }))
}

export const findFile = (path: string): Effect.Effect<FileHandle, ReadError> =>
  Effect.serviceOption(FileSystem.FileSystem).pipe(
    Effect.flatMap(Option.match({ onSome: (fs) => throughService(fs, path), onNone: () => throughRuntime(path) })),
    // A pipe or a device has no size to check, and may never end.
    Effect.filterOrFail(
      ({ isFile }) => isFile,
      () => unreadable("it is not a regular file")
    )
  )
