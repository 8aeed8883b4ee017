import * as Http from "node:http"
import * as Https from "node:https"
import { mergeHeaders } from "../internal/transport.js"
import { hostOf, type Proxies, proxyAuthorization, proxyFor, TunnelAgent } from "./proxy.js"

export interface PoolSettings {
  readonly maxConnections: number
  readonly connectMs: number
  readonly sendMs: number
  readonly ca: string | ReadonlyArray<string> | undefined
  readonly proxies: Proxies
}

/** An idle connection is dropped after this long, or sooner where the server's `Keep-Alive` header says so. */
const IDLE_MS = 30_000
const ROUTES_KEPT = 256
const HEADERS = { "accept-encoding": "gzip, deflate, br", "user-agent": "effect-switchyard" }

type OnConnection = (release: () => void) => void

/**
 * The connections to one origin. We queue requests ourselves because Node's agent does not count a tunnel that is still
 * opening, and cannot drop a request that was interrupted while it waited.
 */
class Origin {
  readonly agent: Http.Agent
  /** The proxy for plain HTTP, which is sent whole requests. HTTPS goes through a tunnel in the agent instead. */
  readonly forwardProxy: URL | undefined
  readonly #waiting = new Set<OnConnection>()
  #free: number

  constructor(url: URL, { maxConnections, connectMs, ca, proxies }: PoolSettings) {
    const proxy = proxyFor(url, proxies)
    const options = { keepAlive: true, timeout: IDLE_MS, maxFreeSockets: maxConnections, ca: ca && [ca].flat() }
    const tunnelled = proxy !== undefined && url.protocol === "https:"
    this.#free = maxConnections
    this.forwardProxy = tunnelled ? undefined : proxy
    this.agent = tunnelled
      ? new TunnelAgent(url, proxy, connectMs, options)
      : new ((proxy ?? url).protocol === "https:" ? Https : Http).Agent(options)
  }

  /**
   * Calls `use` once a connection is free, in order of arrival. If it has to wait, the result is a function that takes
   * it out of the queue.
   */
  enqueue(use: OnConnection): (() => void) | undefined {
    if (this.#free > 0 && this.#waiting.size === 0) {
      this.#free--
      use(this.#release)
      return undefined
    }
    this.#waiting.add(use)
    return () => void this.#waiting.delete(use)
  }

  readonly #release = (): void => {
    this.#free++
    // The agent takes the socket back just after its request has closed.
    if (this.#waiting.size > 0) process.nextTick(() => this.#admit())
  }

  #admit(): void {
    for (const use of this.#waiting) {
      if (this.#free === 0) return
      this.#waiting.delete(use)
      this.#free--
      use(this.#release)
    }
  }
}

/** Where to connect and what to ask for to reach a URL, directly or through a proxy. It is cached for each URL. */
export interface Route {
  readonly origin: Origin
  readonly secure: boolean
  readonly host: string
  readonly port: string
  readonly path: string
  readonly headers: Http.OutgoingHttpHeaders
}

export class Pool {
  readonly #origins = new Map<string, Origin>()
  readonly #routes = new Map<string, Route>()
  #closed = false

  constructor(readonly settings: PoolSettings) {}

  route(address: string): Route {
    const known = this.#routes.get(address)
    if (known) return known
    const url = new URL(address)
    const origin = this.#origins.get(url.origin) ?? new Origin(url, this.settings)
    const via = origin.forwardProxy
    const peer = via ?? url
    const route = {
      ...{ origin, secure: peer.protocol === "https:", host: hostOf(peer), port: peer.port },
      path: (via ? url.origin : "") + url.pathname + url.search,
      headers: { ...HEADERS, host: url.host, ...(via && proxyAuthorization(via)) }
    }
    if (this.#routes.size >= ROUTES_KEPT) this.#routes.clear()
    this.#origins.set(url.origin, origin)
    this.#routes.set(address, route)
    return route
  }

  request(route: Route, method: string, headers: Http.OutgoingHttpHeaders): Http.ClientRequest {
    if (this.#closed) throw new Error("the transport's scope is closed")
    const { origin, secure, host, port, path } = route
    return (secure ? Https : Http).request({
      agent: origin.agent,
      method,
      host,
      port,
      path,
      headers: mergeHeaders(route.headers, headers)
    })
  }

  close(): void {
    this.#closed = true
    for (const { agent } of this.#origins.values()) agent.destroy()
  }
}
