import * as Http from "node:http"
import * as Https from "node:https"
import * as Net from "node:net"
import type { Duplex } from "node:stream"
import * as Tls from "node:tls"
import * as Config from "effect/Config"
import * as Effect from "effect/Effect"

export interface Proxies {
  readonly http: string
  readonly https: string
  readonly noProxy: string
}

const variable = (name: string): Effect.Effect<string> =>
  Config.string(name.toLowerCase()).pipe(
    Effect.filterOrFail((value) => value !== ""),
    Effect.orElse(() => Config.string(name)),
    Effect.match({ onFailure: () => "", onSuccess: (value) => value.trim() })
  )

export const proxiesFromConfig: Effect.Effect<Proxies> = Effect.all({
  http: variable("HTTP_PROXY"),
  https: variable("HTTPS_PROXY"),
  noProxy: variable("NO_PROXY")
})

export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, "")

const portOf = (url: URL): string => url.port || (url.protocol === "https:" ? "443" : "80")

const bypassesProxy = (url: URL, noProxy: string): boolean =>
  noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => {
      if (entry === "*" || entry === hostOf(url)) return true
      const [, name = entry, port = portOf(url)] = /^(.+):(\d+)$/.exec(entry) ?? []
      const domain = name.replace(/^\*?\./, "")
      return domain !== "" && port === portOf(url) && (url.hostname === domain || url.hostname.endsWith(`.${domain}`))
    })

/** The proxy for an address. Its error does not quote the setting, which may hold a password. */
export const proxyFor = (url: URL, proxies: Proxies): URL | undefined => {
  const secure = url.protocol === "https:"
  const given = secure ? proxies.https : proxies.http
  if (given === "" || bypassesProxy(url, proxies.noProxy)) return undefined
  const address = given.includes("://") ? given : `http://${given}`
  if (URL.canParse(address) && /^https?:/i.test(address)) return new URL(address)
  throw new Error(`${secure ? "HTTPS_PROXY" : "HTTP_PROXY"} is not an http:// or https:// address`)
}

export const proxyAuthorization = ({ username, password }: URL): Http.OutgoingHttpHeaders => {
  const credentials = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`)
  return username === "" ? {} : { "proxy-authorization": `Basic ${credentials.toString("base64")}` }
}

/** Reaches one HTTPS origin through a proxy's CONNECT tunnel, and pools the tunnels. */
export class TunnelAgent extends Https.Agent {
  readonly #opening = new Set<Http.ClientRequest>()

  constructor(
    readonly target: URL,
    readonly proxy: URL,
    readonly connectMs: number,
    options: Https.AgentOptions
  ) {
    super(options)
  }

  override createConnection(
    options: Https.RequestOptions,
    done?: (error: Error | null, socket: Duplex) => void
  ): undefined {
    const { proxy, target } = this
    const authority = `${target.hostname}:${portOf(target)}`
    const request = (proxy.protocol === "https:" ? Https : Http).request({
      method: "CONNECT",
      host: hostOf(proxy),
      port: portOf(proxy),
      path: authority,
      headers: { host: authority, ...proxyAuthorization(proxy) },
      agent: false,
      timeout: this.connectMs
    })
    const fail = (error: Error): void => done?.(error, new Net.Socket())
    this.#opening.add(request)
    request
      .on("close", () => this.#opening.delete(request))
      .on("timeout", () => request.destroy(new Error("the proxy did not answer")))
      .on("error", fail)
      .on("connect", ({ statusCode = 0 }, socket) => {
        socket.setTimeout(0)
        if (statusCode === 200)
          done?.(null, Tls.connect({ socket, host: hostOf(target), servername: options.servername, ca: options.ca }))
        else {
          socket.destroy()
          fail(new Error(`the proxy refused the tunnel with status ${statusCode}`))
        }
      })
      .end()
    return undefined
  }

  override destroy(): void {
    for (const request of this.#opening) request.destroy()
    super.destroy()
  }
}
