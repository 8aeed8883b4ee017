import { randomUUID } from "node:crypto"
import { inspect } from "node:util"
import { Cause, Effect, Layer, Logger, LogLevel, Tracer } from "effect"
import { OAuth2Server } from "oauth2-mock-server"
import { answer } from "../support/replies.js"
import { sendJson, serve } from "../support/server.js"

/**
 * oauth2-mock-server on loopback. On its own it takes any refresh token, so a hook makes each one good for one use.
 * `grants` are the token requests, `issued` the replies, and `valid` the refresh tokens still in force.
 */
export const oauthServer = Effect.acquireRelease(
  Effect.promise(async () => {
    const mock = new OAuth2Server()
    await mock.issuer.keys.generate("ES256")
    await mock.start(0, "127.0.0.1")
    const url = (mock.issuer.url = `http://127.0.0.1:${mock.address().port}`)
    const state = { mock, url, grants: [], issued: [], valid: new Set(), revocations: 0, lifetime: 3600 }
    mock.service.on("beforeTokenSigning", ({ payload }) => (payload.jti = randomUUID()))
    mock.service.on("beforeRevoke", () => state.revocations++)
    mock.service.on("beforeResponse", (response, { body, headers }) => {
      state.grants.push({ ...body, contentType: headers["content-type"] })
      if (body.grant_type === "refresh_token" && !state.valid.delete(body.refresh_token)) {
        const refusal = { error: "invalid_grant", error_description: `${body.refresh_token} was revoked` }
        return Object.assign(response, { statusCode: 400, body: refusal })
      }
      response.body.expires_in = state.lifetime
      state.valid.add(response.body.refresh_token)
      state.issued.push(response.body)
    })
    const server = { authorizationUrl: `${url}/authorize`, tokenUrl: `${url}/token`, revocationUrl: `${url}/revoke` }
    return Object.assign(state, { server })
  }),
  ({ mock }) => Effect.promise(() => mock.stop())
)

/** Plays the browser of a user who consents. */
export const consent = (url) => Effect.promise(() => fetch(url).then((page) => page.text()))

/** A provider that answers 401, echoing the header, to the requests that `refuses` picks. */
export const provider = (refuses = () => false) =>
  serve((request, res, index) =>
    refuses(request, index)
      ? sendJson(res, { error: { message: `Bad ${request.headers.authorization}` } }, 401)
      : answer(request, res, { text: "Hello" })
  )

export const bearersAt = ({ requests }) => requests.map(({ headers }) => headers.authorization?.replace("Bearer ", ""))

/** Runs what must fail, and gives its error with the text of everything that was logged, traced or raised. */
export const watchFailure = (effect) =>
  Effect.gen(function* () {
    const seen = []
    const tracer = yield* Effect.tracer
    const span = (...given) => seen[seen.push(tracer.span(...given)) - 1]
    const log = Logger.map(Logger.jsonLogger, (line) => seen.push(line))
    const cause = yield* Effect.cause(effect).pipe(
      Effect.provide(Layer.setTracer(Tracer.make({ context: tracer.context, span }))),
      Effect.provide(Logger.replace(Logger.defaultLogger, log)),
      Logger.withMinimumLogLevel(LogLevel.All)
    )
    seen.push(cause, JSON.stringify(cause), Cause.pretty(cause, { renderErrorCause: true }))
    const text = inspect(seen, { depth: 12, maxArrayLength: null, maxStringLength: null, showHidden: true })
    return { error: Cause.squash(cause), text }
  })
