/**
 * The tools of an MCP server, as ordinary tools. It needs Node, and the optional peer `@modelcontextprotocol/sdk`.
 *
 * @since 0.1.0
 */
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Record from "effect/Record"
import * as Redacted from "effect/Redacted"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import { ConfigurationError } from "../core/EngineError.js"
import type { JsonObject } from "../internal/json.js"
import { loadPeer } from "../core/peer.js"
import { scrub } from "../internal/scrub.js"
import * as Tool from "../core/Tool.js"
import type { Address } from "./mcp/connection.js"
import { resultOf } from "./mcp/results.js"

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
}

/**
 * How to reach an MCP server over HTTP.
 *
 * @since 0.1.0
 */
export interface HttpOptions extends Options {
  readonly url: string
  readonly headers?: Readonly<Record<string, string | Redacted.Redacted>> | undefined
}

type Settings = Readonly<Record<string, string | Redacted.Redacted>>

const revealed = (settings: Settings): Record<string, string> =>
  Record.map(settings, (value) => (typeof value === "string" ? value : Redacted.value(value)))

const connect = (
  name: string,
  address: Address,
  settings: Settings,
  { prefix = "", needsApproval = false, connectTimeout = "30 seconds" }: Options
): Effect.Effect<ReadonlyArray<Tool.Tool>, McpError | ConfigurationError, Scope.Scope> =>
  Effect.gen(function* () {
    const { connection } = yield* loadPeer("@modelcontextprotocol/sdk@1", () => import("./mcp/connection.js"))
    // A server may echo a header or an environment variable in its error message.
    const secrets = Object.values(revealed(settings)).map((value) => Redacted.make(value.replace(/^\w+ /, "")))
    const failure = (reason: string): McpError =>
      new McpError({ message: scrub(`The MCP server ${name} failed: ${reason}`, secrets) })
    const server = yield* connection(address)
    const tools = yield* server.open.pipe(
      Effect.timeoutFail({
        duration: connectTimeout,
        onTimeout: () => `no answer in ${Duration.format(connectTimeout)} (connectTimeout)`
      }),
      Effect.mapError(failure)
    )
    return [...new Map(tools.map((tool) => [tool.name, tool])).values()].map((tool) =>
      Tool.make({
        name: prefix + tool.name,
        description: tool.description ?? tool.title,
        parameters: tool.inputSchema,
        needsApproval: (input) =>
          typeof needsApproval === "function" ? needsApproval(tool.name, input) : needsApproval,
        handler: (input) => Effect.flatMap(Effect.mapError(server.call(tool.name, input), failure), resultOf)
      })
    )
  })

/**
 * Starts an MCP server as a subprocess and gives its tools. The subprocess ends when the scope closes.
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
  const { command, args = [], env = {}, cwd } = options
  return connect(
    command,
    { command, args: [...args], env: revealed(env), ...(cwd !== undefined && { cwd }) },
    env,
    options
  )
}

/**
 * Connects to an MCP server over streamable HTTP and gives its tools, which work for as long as the scope is open.
 *
 * @since 0.1.0
 */
export const http = (
  options: HttpOptions
): Effect.Effect<ReadonlyArray<Tool.Tool>, McpError | ConfigurationError, Scope.Scope> => {
  if (!URL.canParse(options.url))
    return new ConfigurationError({ message: "The url of an MCP server must be a whole address." })
  const { headers = {} } = options
  const url = new URL(options.url)
  return connect(url.origin, { url, headers: revealed(headers) }, headers, options)
}
