// The barrel of @effect/platform, over Effect 4.
export * as Cookies from "effect/http/Cookies"
export * as FetchHttpClient from "effect/http/FetchHttpClient"
export * as HttpBody from "effect/http/HttpBody"
export * as HttpClient from "effect/http/HttpClient"
export * as HttpClientResponse from "effect/http/HttpClientResponse"
export * as HttpClientRequest from "../../../.effect4/src/adapters/HttpClientRequest.js"
