/**
 * Where `OAuth` keeps logins. Needs Node.
 *
 * @since 0.1.0
 */
import { rm } from "node:fs/promises"
import { homedir } from "node:os"
import { join } from "node:path"
import * as Config from "effect/Config"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Layer from "effect/Layer"
import type * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as Scope from "effect/Scope"
import { readIfPresent, writeAtomically } from "../internal/atomicFile.js"
import { AuthError } from "../core/EngineError.js"
import { isJsonObject, type JsonObject, messageOf, parseJson } from "../internal/json.js"
import { decodeStored } from "../internal/stored.js"
import { holdLock } from "./fileLock.js"
import { type Login, LoginSchema } from "./login.js"

export type { Login } from "./login.js"

/**
 * Implement it to keep logins in a keychain or a database. Members that are added later will be optional.
 *
 * @since 0.1.0
 */
export interface Service {
  readonly get: (name: string) => Effect.Effect<Option.Option<Login>, AuthError>
  readonly set: (name: string, login: Login) => Effect.Effect<void, AuthError>
  readonly remove: (name: string) => Effect.Effect<void, AuthError>
  /** Runs `work` under a lock on this name, which excludes every other fiber and process that shares the store. */
  readonly withLock: <A, E, R>(name: string, work: Effect.Effect<A, E, R>) => Effect.Effect<A, E | AuthError, R>
}

/**
 * The service in which `OAuth` keeps logins. `TokenStore.layer` provides one that uses files.
 *
 * @since 0.1.0
 */
export class TokenStore extends Context.Tag("effect-switchyard/TokenStore")<TokenStore, Service>() {}

const FORMAT = { name: "token file", version: 1, schema: LoginSchema }

/**
 * A login as JSON with a `version`. **The secrets in it are not redacted.**
 *
 * @since 0.1.0
 */
export const toJson = (login: Login): string => {
  const fields: JsonObject = Schema.encodeSync(LoginSchema)(login)
  return `${JSON.stringify({ version: FORMAT.version, ...fields }, undefined, 2)}\n`
}

/**
 * Reads what `toJson` wrote, in this release or an earlier one. The error quotes none of the text.
 *
 * @since 0.1.0
 */
export const fromJson = (text: string): Effect.Effect<Login, AuthError> =>
  Effect.suspend(() => {
    const value = parseJson(text)
    const otherVersion = isJsonObject(value) && typeof value.version === "number" && value.version !== FORMAT.version
    // The errors of JSON.parse and of a Schema quote the text around the mistake, which may be a token.
    return Either.mapLeft(
      decodeStored(value, FORMAT),
      (problem) =>
        new AuthError({ message: otherVersion ? problem : "The token file is damaged. Log in again to replace it." })
    )
  })

const defaultDirectory: Effect.Effect<string> = Config.nonEmptyString("XDG_CONFIG_HOME").pipe(
  Effect.orElse(() => Config.nonEmptyString("APPDATA")),
  Effect.orElseSucceed(() => join(homedir(), ".config")),
  Effect.map((configuration) => join(configuration, "switchyard", "logins"))
)

const inDirectory = (directory: string): Service => {
  const fileOf = (name: string): string => join(directory, `${encodeURIComponent(name)}.json`)
  const cannot = (verb: string, name: string) => (error: unknown) =>
    new AuthError({ message: `Cannot ${verb} ${fileOf(name)}: ${messageOf(error)}` })
  return {
    get: (name) =>
      readIfPresent(fileOf(name)).pipe(
        Effect.flatMap((text) => (text === undefined ? Effect.succeedNone : Effect.asSome(fromJson(text)))),
        Effect.mapError(cannot("read", name))
      ),
    set: (name, login) =>
      Effect.mapError(writeAtomically(fileOf(name), toJson(login), { mode: 0o600 }), cannot("write", name)),
    remove: (name) =>
      Effect.tryPromise({ try: () => rm(fileOf(name), { force: true }), catch: cannot("remove", name) }),
    withLock: (name, work) =>
      Effect.scopedWith((scope) =>
        holdLock(`${fileOf(name)}.lock`).pipe(
          Scope.extend(scope),
          Effect.mapError(cannot("lock", name)),
          Effect.zipRight(work)
        )
      )
  }
}

/**
 * Keeps each login in a file of mode 0600, which is replaced atomically and locked across processes. The default
 * `directory` is `switchyard/logins` under `XDG_CONFIG_HOME`, `APPDATA` or `~/.config`.
 *
 * @since 0.1.0
 */
export const layer = (options?: { readonly directory?: string | undefined }): Layer.Layer<TokenStore> =>
  Layer.effect(
    TokenStore,
    Effect.map(options?.directory === undefined ? defaultDirectory : Effect.succeed(options.directory), inDirectory)
  )
