import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import { constTrue, identity } from "effect/Function"
import * as Option from "effect/Option"

// `fetch` would follow a redirect to another origin with `x-api-key` still set. This runs as a step of the request,
// because only there can it see the options that the client's own layer was given, and keep them.
const refuseRedirects = FiberRef.update(FiberRef.currentContext, (context) =>
  Context.add(context, FetchHttpClient.RequestInit, {
    ...Option.getOrUndefined(Context.getOption(context, FetchHttpClient.RequestInit)),
    redirect: "manual"
  })
)

/**
 * Makes a client safe for requests that carry a key: it follows no redirect, and makes no span, which would copy the
 * headers.
 */
export const guarded = (client: HttpClient.HttpClient): HttpClient.HttpClient =>
  client.pipe(
    HttpClient.tapRequest(() => refuseRedirects),
    HttpClient.transformResponse(Effect.locallyWith(FiberRef.currentContext, identity)),
    HttpClient.withTracerDisabledWhen(constTrue)
  )
