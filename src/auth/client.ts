import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import * as Option from "effect/Option"
import { untraced } from "../internal/httpClient.js"
import { changeContext, restoringContext } from "../internal/runtime.js"

// `fetch` would follow a redirect to another origin with `x-api-key` still set. This runs as a step of the request,
// because only there can it see the options that the client's own layer was given, and keep them.
const refuseRedirects = changeContext((context) =>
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
    HttpClient.transformResponse(restoringContext),
    untraced
  )
