import * as Http from "node:http"
import * as Https from "node:https"
import * as Effect from "effect/Effect"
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

/**
 * The connections to one origin. The queue is ours and not the agent's, which does not count a tunnel that is still
 * opening, and cannot drop a request that was interrupted while it waited.
 */
export class Origin {
  readonly #agent: Http.Agent
  readonly #forwarder: URL | undefined
  readonly #waiting = new Set<() => void>()
  #free: number

  constructor(url: URL, { maxConnections, connectMs, ca, proxies }: PoolSettings) {
    const proxy = proxyFor(url, proxies)
    const options = { keepAlive: true, timeout: IDLE_MS, maxFreeSockets: maxConnections, ca: ca && [ca].flat() }
    const tunnelled = proxy !== undefined && url.protocol === "https:"
    this.#free = maxConnections
    this.#forwarder = tunnelled ? undefined : proxy
    this.#agent = tunnelled
      ? new TunnelAgent(url, proxy, connectMs, options)
      : new ((proxy ?? url).protocol === "https:" ? Https : Http).Agent(options)
  }

  /** Runs `use` once a connection is free, in order of arrival. `use` must see to it that `release` is called. */
  withSlot<A, E>(use: (release: () => void) => Effect.Effect<A, E>): Effect.Effect<A, E> {
    const release = (): void => {
      const [next] = this.#waiting
      if (next === undefined) this.#free++
      else next()
    }
    const turn = Effect.async((resume) => {
      const admit = (): void => {
        this.#waiting.delete(admit)
        resume(Effect.void)
      }
      this.#waiting.add(admit)
      return Effect.sync(() => {
        if (!this.#waiting.delete(admit)) release()
      })
    })
    return Effect.suspend(() => {
      if (this.#free === 0) return Effect.flatMap(turn, () => use(release))
      this.#free--
      return use(release)
    })
  }

  request(method: string, url: URL, headers: Http.OutgoingHttpHeaders): Http.ClientRequest {
    const via = this.#forwarder
    const peer = via ?? url
    return (peer.protocol === "https:" ? Https : Http).request({
      agent: this.#agent,
      method,
      host: hostOf(peer),
      port: peer.port,
      path: (via ? url.origin : "") + url.pathname + url.search,
      headers: via ? { ...headers, host: url.host, ...proxyAuthorization(via) } : headers
    })
  }

  close(): void {
    this.#agent.destroy()
  }
}
