/**
 * The tools of an MCP server, as ordinary tools. It needs Node, and one of the optional peers
 * `@modelcontextprotocol/client` and `@modelcontextprotocol/sdk`.
 *
 * @since 0.1.0
 */
import * as HttpClient from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Record from "effect/Record"
import * as Redacted from "effect/Redacted"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type { Credentials } from "../auth/Credentials.js"
import { ConfigurationError } from "../core/EngineError.js"
import type * as Tool from "../core/Tool.js"
import type { JsonObject } from "../internal/json.js"
import { scrub } from "../internal/scrub.js"
import * as NodeTransport from "../transport/NodeTransport.js"
import type { Endpoint } from "./mcp/client.js"
import { makeFetch } from "./mcp/fetch.js"
import { makeSend } from "./mcp/http.js"
import { loadSdk } from "./mcp/sdk.js"
import { openSession } from "./mcp/session.js"
import { toolsOf } from "./mcp/tools.js"

/**
 * The server could not be started, reached or asked for its tools.
 *
 * @since 0.1.0
 */
export class McpError extends Schema.TaggedError<McpError>()("McpError", { message: Schema.String }) {}

/**
 * The options that `Mcp.stdio` and `Mcp.http` share.
 *
 * @since 0.1.0
 */
export interface Options {
  /** Put before each tool's name, to tell two servers apart. */
  readonly prefix?: string | undefined
  /** Whether a call must be approved. A function gets the tool's name without `prefix`. Default: `false`. */
  readonly needsApproval?: boolean | ((name: string, input: JsonObject) => boolean) | undefined
  /** The time allowed for connecting and listing the tools. Default: 30 seconds. */
  readonly connectTimeout?: Duration.DurationInput | undefined
  /** The size of the largest message that is read from the server. Default: 64 MiB. @since 0.2.0 */
  readonly maxMessageBytes?: number | undefined
}

/**
 * How to start an MCP server as a subprocess.
 *
 * @since 0.1.0
 */
export interface StdioOptions extends Options {
  readonly command: string
  readonly args?: ReadonlyArray<string> | undefined
  /** The server gets these and a few harmless variables such as `PATH`, never the rest of yours. */
  readonly env?: Readonly<Record<string, string | Redacted.Redacted>> | undefined
  readonly cwd?: string | undefined
  /** How many times a minute a server that has died is started again. Default: 3. @since 0.2.0 */
  readonly maxRestarts?: number | undefined
}

/**
 * How to reach an MCP server over HTTP.
 *
 * @since 0.1.0
 */
export interface HttpOptions extends Options {
  readonly url: string
  readonly headers?: Readonly<Record<string, string | Redacted.Redacted>> | undefined
  /** A token that expires, sent as `Authorization: Bearer` and replaced when the server refuses it. @since 0.2.0 */
  readonly credentials?: Credentials | undefined
}

const CONNECT_TIMEOUT = "30 seconds"
const MAX_MESSAGE_BYTES = 64 * 1024 * 1024

type Settings = Readonly<Record<string, string | Redacted.Redacted>>

const revealed = (settings: Settings): Record<string, string> =>
  Record.map(settings, (value) => (typeof value === "string" ? value : Redacted.value(value)))

/** A server may echo a setting in an error message, with or without a scheme such as "Bearer". */
const secretsIn = (values: ReadonlyArray<string>): ReadonlyArray<Redacted.Redacted> =>
  values.map((value) => Redacted.make(value.replace(/^\w+ /, "")))

const connect = (
  name: string,
  endpoint: () => Endpoint,
  secrets: ReadonlyArray<Redacted.Redacted>,
  options: Options & Pick<StdioOptions, "maxRestarts">
): Effect.Effect<ReadonlyArray<Tool.Tool>, McpError | ConfigurationError, Scope.Scope> =>
  Effect.flatMap(loadSdk, (sdk) => {
    const { prefix = "", needsApproval = false, connectTimeout = CONNECT_TIMEOUT, maxRestarts = 3 } = options
    const describe = (what: string): string => scrub(`The MCP server ${name} ${what}`, secrets)
    return toolsOf({
      ...{ prefix, connectTimeout, maxRestarts, describe },
      open: openSession({ sdk, endpoint, secrets }),
      needsApproval: typeof needsApproval === "function" ? needsApproval : () => needsApproval,
      error: (reason) => new McpError({ message: describe(`failed: ${reason}`) })
    })
  })

/**
 * Starts an MCP server as a subprocess and gives its tools. The subprocess is restarted if it dies, and ends when the
 * scope closes.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { ToolLoop } from "effect-switchyard"
 * import * as Mcp from "effect-switchyard/Mcp"
 *
 * const program = Effect.gen(function* () {
 *   const tools = yield* Mcp.stdio({ command: "node", args: ["files-server.js"] })
 *   return yield* ToolLoop.run("Summarise notes.txt.", { tools })
 * }).pipe(Effect.scoped)
 * ```
 *
 * @since 0.1.0
 */
export const stdio = (
  options: StdioOptions
): Effect.Effect<ReadonlyArray<Tool.Tool>, McpError | ConfigurationError, Scope.Scope> => {
  const { command, args = [], cwd, maxMessageBytes: maxBytes = MAX_MESSAGE_BYTES } = options
  const env = revealed(options.env ?? {})
  const subprocess = { command, args: [...args], env, ...(cwd !== undefined && { cwd }) }
  return connect(command, () => ({ subprocess, maxBytes }), secretsIn(Object.values(env)), options)
}

/**
 * Connects to an MCP server over streamable HTTP and gives its tools, which work for as long as the scope is open.
 * It honours the same proxy variables as `NodeTransport`.
 *
 * @since 0.1.0
 */
export const http = (
  options: HttpOptions
): Effect.Effect<ReadonlyArray<Tool.Tool>, McpError | ConfigurationError, Scope.Scope> =>
  Effect.gen(function* () {
    const { credentials, connectTimeout = CONNECT_TIMEOUT, maxMessageBytes = MAX_MESSAGE_BYTES } = options
    const url = URL.canParse(options.url) ? new URL(options.url) : undefined
    if (url === undefined || !/^https?:$/.test(url.protocol))
      return yield* new ConfigurationError({
        message: "The url of an MCP server must be a whole http or https address."
      })
    if (url.username !== "" || url.password !== "")
      return yield* new ConfigurationError({ message: "The login for an MCP server goes in headers, not in its url." })

    const headers = Record.mapEntries(revealed(options.headers ?? {}), (value, name) => [
      name.toLowerCase(),
      value.trim()
    ])
    const secrets = secretsIn([...Object.values(headers), ...url.searchParams.values()])
    // The application's own HttpClient is not used, since its middleware may repeat a request, and so a call.
    const client = Context.get(yield* Layer.build(NodeTransport.layer({ connectTimeout })), HttpClient.HttpClient)
    const runtime = yield* Effect.runtime()
    const endpoint = (): Endpoint => ({
      url,
      fetch: makeFetch(makeSend({ client, headers, credentials, secrets }), maxMessageBytes, runtime)
    })
    return yield* connect(url.origin, endpoint, secrets, options)
  })
