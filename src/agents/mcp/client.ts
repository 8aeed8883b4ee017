// What we need of an SDK. Only sdk1.ts and sdk2.ts import one, so that either package is enough.
import type { JsonObject } from "../../internal/json.js"

export const CLIENT_INFO = { name: "effect-switchyard", version: "1" }

export type Fetch = (url: string | URL, init?: RequestInit) => Promise<Response>

export interface Subprocess {
  readonly command: string
  readonly args: Array<string>
  readonly env: Record<string, string>
  readonly cwd?: string
}

export type Endpoint =
  { readonly subprocess: Subprocess; readonly maxBytes: number } | { readonly url: URL; readonly fetch: Fetch }

/**
 * How a connection begins: with `initialize`, with the `server/discover` of revision 2026-07-28, or with the event
 * stream of the HTTP transport that came before streamable HTTP.
 */
export type Handshake = "initialize" | "discover" | "sse"

export interface Listeners {
  readonly onStderr: (chunk: unknown) => void
  readonly onError: (error: Error) => void
  readonly onClose: () => void
  readonly onNotification: (method: string, params: JsonObject | undefined) => void
}

export interface RequestOptions {
  readonly signal: AbortSignal
  readonly timeout: number
}

export interface ListedTool {
  readonly name: string
  readonly description: string | undefined
  readonly inputSchema: JsonObject
}

export interface CallParams {
  readonly arguments: JsonObject
  readonly _meta: { readonly progressToken: number }
}

export interface Client {
  readonly connect: (options: RequestOptions) => Promise<void>
  readonly toolsCapability: () => { readonly listChanged?: boolean | undefined } | undefined
  /** Asks to be told of changes to the tools, and settles when that ends. Older revisions tell without being asked. */
  readonly subscribe?: (options: RequestOptions) => Promise<{ readonly closed: Promise<unknown> }>
  readonly listTools: (params: { cursor?: string }, options: RequestOptions) => Promise<unknown>
  readonly callTool: (tool: ListedTool, params: CallParams, options: RequestOptions) => Promise<unknown>
  /** Tells an HTTP server that it may forget the session. */
  readonly endSession: () => Promise<void>
  readonly close: () => Promise<void>
}

export interface Sdk {
  readonly handshakes: ReadonlyArray<Handshake>
  readonly client: (endpoint: Endpoint, handshake: Handshake, listeners: Listeners) => Client
}
