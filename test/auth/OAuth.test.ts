import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { text as readText } from "node:stream/consumers"
import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Exit, Fiber, Layer, Redacted, Scope, TestClock } from "effect"
import { Engine } from "effect-switchyard"
import * as OAuth from "effect-switchyard/OAuth"
import * as TokenStore from "effect-switchyard/TokenStore"
import { engineAt, transport } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { sendJson, serve, until } from "../support/server.js"
import { bearersAt, consent, oauthServer, provider, watchFailure } from "./support.js"

const name = "acme"

const setUp = Effect.gen(function* () {
  const auth = yield* oauthServer
  const directory = yield* temporaryFolder
  const run = Effect.provide(yield* Layer.build(Layer.merge(TokenStore.layer({ directory }), transport())))
  const file = join(directory, "acme.json")
  return {
    auth,
    file,
    run,
    stored: () => JSON.parse(readFileSync(file, "utf8")),
    amend: (fields) => writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), ...fields })),
    login: (options) => run(OAuth.login({ name, server: auth.server, clientId: "mine", open: consent, ...options })),
    token: run(Effect.flatMap(OAuth.credentials({ name }), ({ get }) => get)).pipe(
      Effect.map(({ token }) => Redacted.value(token))
    )
  }
})

describe("login", () => {
  it.scoped("logs in, refreshes before expiry and after a 401, and logs out", () =>
    Effect.gen(function* () {
      const { auth, login, run, stored, file } = yield* setUp
      const api = yield* provider((_, index) => index === 2)
      const server = { ...(yield* run(OAuth.discover({ issuer: auth.url }))), scopes: ["a", "b"], resource: "urn:api" }
      let asked
      yield* login({ server, clientSecret: "hush", open: (url) => consent((asked = new URL(url))) })
      expect(Object.fromEntries(asked.searchParams)).toMatchObject({ scope: "a b", code_challenge_method: "S256" })
      expect(auth.grants[0]).toMatchObject({ client_secret: "hush", code_verifier: expect.any(String) })

      const credentials = yield* run(OAuth.credentials({ name }))
      const chat = Effect.provide(Engine.chat("Hi"), engineAt(api, "responses", { apiKey: undefined, credentials }))
      yield* chat
      yield* TestClock.adjust("59 minutes")
      yield* chat
      yield* chat
      expect(bearersAt(api)).toEqual([0, 1, 1, 2].map((n) => auth.issued[n].access_token))
      expect(auth.grants[2]).toMatchObject({ grant_type: "refresh_token", resource: "urn:api", client_secret: "hush" })
      expect(stored().refreshToken).toBe(auth.issued[2].refresh_token)

      expect(yield* run(OAuth.logout({ name }))).toEqual({ found: true, revoked: true })
      expect([auth.revocations, existsSync(file)]).toEqual([1, false])
      expect(yield* run(OAuth.logout({ name }))).toEqual({ found: false, revoked: false })
    })
  )

  it.scoped.each(["openai", "anthropic", "google"])("the preset for %s logs in, and warns of the terms", (preset) =>
    Effect.gen(function* () {
      const { auth, login, stored } = yield* setUp
      const server = { ...OAuth[preset], ...auth.server, issuer: auth.url }
      const { text } = yield* watchFailure(Effect.zipRight(login({ server }), Effect.fail("stop")))
      expect(text).toContain("WARN")
      expect(text).toContain(server.notice.slice(-40))
      expect(stored().accessToken).toBe(auth.issued[0].access_token)
      expect(auth.grants[0].contentType).toContain(preset === "anthropic" ? "json" : "urlencoded")
    })
  )

  it.scoped.each([
    [/wrong state.*try again/, { state: "another" }],
    [/denied.*allow it/, { error: "access_denied" }],
    [/invalid_scope \(Too wide\).*Check/, { error: "invalid_scope", error_description: "Too wide" }],
    [/"iss"/, { iss: "https://another.example" }]
  ])("a bad redirect says %s, and the earlier login stays", ([message, query]) =>
    Effect.gen(function* () {
      const { auth, login, stored } = yield* setUp
      yield* login()
      auth.mock.service.once("beforeAuthorizeRedirect", ({ url }) => {
        for (const [key, value] of Object.entries(query)) url.searchParams.set(key, value)
      })
      const error = yield* Effect.flip(login({ server: { ...auth.server, issuer: auth.url } }))
      expect(error).toMatchObject({ _tag: "AuthError", message: expect.stringMatching(message) })
      expect([auth.grants.length, stored().accessToken]).toEqual([1, auth.issued[0].access_token])
    })
  )

  it.scoped("settings that cannot work are refused before the browser opens", () =>
    Effect.gen(function* () {
      const { auth, login } = yield* setUp
      const busy = yield* provider()
      const refusal = (options) =>
        Effect.map(Effect.flip(login({ ...options, open: () => Effect.die("opened") })), ({ message }) => message)
      expect(yield* refusal({ redirectUri: `${busy.url}/back` })).toMatch(`Port ${busy.port} is in use`)
      expect(yield* refusal({ redirectUri: "no address" })).toMatch("on this machine")
      expect(yield* refusal({ clientId: "" })).toMatch("your own client id")
      expect(yield* refusal({ server: { ...auth.server, tokenUrl: "http://login.example" } })).toMatch("https://")
    })
  )

  it.scoped("other requests to the port are ignored, and a user who never returns frees it", () =>
    Effect.gen(function* () {
      const { login } = yield* setUp
      const opened = yield* Deferred.make()
      const open = (url) => Deferred.succeed(opened, new URL(url).searchParams.get("redirect_uri"))
      const waiting = yield* Effect.fork(Effect.flip(login({ open })))
      const redirectUri = yield* Deferred.await(opened)
      expect((yield* Effect.promise(() => fetch(new URL("/favicon.ico", redirectUri)))).status).toBe(404)
      yield* TestClock.adjust("5 minutes")
      expect((yield* Fiber.join(waiting)).message).toContain("did not come back within 5m")
      yield* login({ redirectUri })
    })
  )
})

describe("refresh", () => {
  const expired = Effect.tap(setUp, ({ login }) => Effect.zipRight(login(), TestClock.adjust("2 hours")))

  it.scoped("three processes that find a rotating token expired refresh it once", () =>
    Effect.gen(function* () {
      const { auth, file, amend } = yield* expired
      amend({ expiresAt: new Date(0) })
      const printed = yield* Effect.promise(async () => {
        const command = ["--import", "tsx", "test/auth/fixtures/printToken.ts", dirname(file)]
        const children = [1, 2, 3].map(() => spawn(process.execPath, command, { env: { PATH: process.env.PATH } }))
        await Promise.all(children.map(({ stderr }) => once(stderr, "data")))
        for (const { stdin } of children) stdin.end()
        return Promise.all(children.map(({ stdout }) => readText(stdout)))
      })
      expect(auth.grants.map((grant) => grant.grant_type)).toEqual(["authorization_code", "refresh_token"])
      expect(printed).toEqual(Array(3).fill(`${auth.issued[1].access_token}\n`))
    })
  )

  it.scoped("a revoked token says what to do, shows no token and destroys nothing", () =>
    Effect.gen(function* () {
      const { auth, token, stored } = yield* expired
      const before = stored()
      auth.valid.clear()
      const { error, text } = yield* watchFailure(token)
      expect(error._tag).toBe("AuthError")
      expect(error.message).toMatch(/invalid_grant \(<redacted> was revoked\).*switchyard login acme/)
      expect([text.includes(before.refreshToken), text.includes(before.accessToken)]).toEqual([false, false])
      expect(stored()).toEqual(before)
    })
  )

  it.scoped.each([
    ["TransientError", (res) => sendJson(res, {}, 503)],
    ["TransientError", (res) => res.destroy()],
    ["AuthError", (res) => res.end("<html>Welcome</html>")],
    ["AuthError", (res) => sendJson(res, { access_token: "new-secret", token_type: "mac" })],
    ["AuthError", (res) => res.writeHead(307, { location: "/elsewhere" }).end()]
  ])("a token endpoint that misbehaves gives %s (%#)", ([tag, respond]) =>
    Effect.gen(function* () {
      const { token, stored, amend } = yield* expired
      const endpoint = yield* serve((_, res) => respond(res))
      amend({ tokenUrl: endpoint.url })
      const before = stored()
      const { error, text } = yield* watchFailure(token)
      expect([error._tag, endpoint.requests.length, stored()]).toEqual([tag, 1, before])
      expect(text).not.toMatch(new RegExp(`${before.refreshToken}|new-secret`))
    })
  )

  it.scoped("a reply without a refresh token keeps the old one, and is stored though the program is ending", () =>
    Effect.gen(function* () {
      const { auth, token, stored, amend } = yield* expired
      let pending
      amend({ tokenUrl: (yield* serve((_, res) => (pending = res))).url })
      const scope = yield* Scope.make()
      yield* Effect.forkIn(Scope.extend(token, scope), scope)
      yield* until(() => pending)
      const closing = yield* Effect.fork(Scope.close(scope, Exit.void))
      yield* TestClock.adjust("1 second")
      sendJson(pending, { access_token: "late", token_type: "Bearer" })
      yield* Fiber.join(closing)
      expect(stored()).toMatchObject({ accessToken: "late", refreshToken: auth.issued[0].refresh_token })
    })
  )

  it.scoped("a silent token endpoint is given up", () =>
    Effect.gen(function* () {
      const { token, amend } = yield* expired
      const endpoint = yield* serve(() => undefined)
      amend({ tokenUrl: endpoint.url })
      const waiting = yield* Effect.fork(Effect.flip(token))
      yield* until(() => endpoint.requests.length > 0)
      yield* TestClock.adjust("30 seconds")
      expect((yield* Fiber.join(waiting)).message).toContain("no answer in 30 seconds")
    })
  )

  it.scoped("no login, and one that cannot be refreshed, each say to log in", () =>
    Effect.gen(function* () {
      const { token, amend, run } = yield* expired
      amend({ refreshToken: undefined })
      expect((yield* Effect.flip(token)).message).toMatch(/has expired.*Log in again/)
      yield* run(OAuth.logout({ name }))
      expect((yield* Effect.flip(token)).message).toMatch(/no login for acme/)
    })
  )
})

it.scoped("logout removes a damaged file, and a login that the server fails to revoke", () =>
  Effect.gen(function* () {
    const { auth, login, run, file } = yield* setUp
    auth.mock.service.on("beforeRevoke", (response) => (response.statusCode = 503))
    for (const prepare of [login(), Effect.sync(() => writeFileSync(file, "{"))]) {
      yield* prepare
      expect([yield* run(OAuth.logout({ name })), existsSync(file)]).toEqual([{ found: true, revoked: false }, false])
    }
  })
)
