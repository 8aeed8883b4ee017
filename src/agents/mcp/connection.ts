// The only file that loads the SDK.
import { Client } from "@modelcontextprotocol/sdk/client/index.js"
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js"
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js"
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js"
import {
  type CallToolResult,
  CallToolResultSchema,
  ListToolsResultSchema,
  type Tool
} from "@modelcontextprotocol/sdk/types.js"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { type JsonObject, messageOf } from "../../internal/json.js"

/** The longest delay that a timer accepts. It turns off the SDK's timeout, since the loop has its own. */
const NO_TIMEOUT = 2 ** 31 - 1
const STDERR_KEPT = 500
const CLOSE_TIMEOUT = "2 seconds"

export type Address =
  | {
      readonly command: string
      readonly args: Array<string>
      readonly env: Record<string, string>
      readonly cwd?: string
    }
  | { readonly url: URL; readonly headers: Readonly<Record<string, string>> }

export interface Connection {
  readonly open: Effect.Effect<ReadonlyArray<Tool>, string>
  readonly call: (name: string, input: JsonObject) => Effect.Effect<CallToolResult, string>
}

/** The SDK's own HTTP transport does not satisfy its `Transport` under `exactOptionalPropertyTypes`. */
const isTransport = (value: object): value is Transport => "start" in value && "send" in value

export const connection = (address: Address): Effect.Effect<Connection, never, Scope.Scope> =>
  Effect.gen(function* () {
    const client = new Client({ name: "effect-switchyard", version: "1" })
    let stderr = ""
    const transport =
      "url" in address
        ? new StreamableHTTPClientTransport(address.url, {
            requestInit: { headers: address.headers, redirect: "error" }
          })
        : new StdioClientTransport({ ...address, stderr: "pipe" })
    if ("stderr" in transport)
      transport.stderr?.on("data", (chunk) => (stderr = (stderr + String(chunk)).slice(-STDERR_KEPT)))
    const explain = (error: unknown): string =>
      [messageOf(error), stderr.trim()].filter((text) => text !== "").join("; it last wrote: ")
    const attempt = <A>(
      run: (options: { signal: AbortSignal; timeout: number }) => Promise<A>
    ): Effect.Effect<A, string> =>
      Effect.tryPromise({ try: (signal) => run({ signal, timeout: NO_TIMEOUT }), catch: explain })

    yield* Effect.addFinalizer(() =>
      attempt(async () => ("terminateSession" in transport ? transport.terminateSession() : undefined)).pipe(
        Effect.interruptible,
        Effect.timeout(CLOSE_TIMEOUT),
        Effect.ignore,
        Effect.zipRight(Effect.ignore(attempt(() => transport.close())))
      )
    )

    const listed = Effect.gen(function* () {
      const tools: Array<Tool> = []
      const seen = new Set<string | undefined>()
      // A server that repeats a cursor would otherwise be asked for ever.
      for (let cursor: string | undefined; !seen.has(cursor);) {
        seen.add(cursor)
        const params = cursor === undefined ? {} : { cursor }
        const page = yield* attempt((options) =>
          client.request({ method: "tools/list", params }, ListToolsResultSchema, options)
        )
        tools.push(...page.tools)
        cursor = page.nextCursor
      }
      return tools
    })
    // Over HTTP the SDK only reports a broken stream, and leaves the calls on it waiting. A ping tells whether they can
    // still be answered.
    const gone = yield* Effect.makeLatch(false)
    let pinging = false
    client.onerror = () => {
      if (pinging) return
      pinging = true
      client.ping().then(
        () => (pinging = false),
        () => {
          pinging = false
          Effect.runSync(gone.release)
        }
      )
    }
    const lost = Effect.zipRight(gone.await, Effect.fail("the connection was lost"))

    return {
      open: Effect.flatMap(
        attempt((options) =>
          isTransport(transport) ? client.connect(transport, options) : Promise.reject(new Error("unknown transport"))
        ),
        () => (client.getServerCapabilities()?.tools ? listed : Effect.succeed([]))
      ),
      call: (name, input) =>
        Effect.raceFirst(
          attempt((options) =>
            client.request({ method: "tools/call", params: { name, arguments: input } }, CallToolResultSchema, options)
          ),
          lost
        )
    }
  })
