import * as Base64 from "effect/encoding/Base64"
import * as Base64Url from "effect/encoding/Base64Url"
import * as Either from "./Either.js"

export { encode as encodeBase64 } from "effect/encoding/Base64"
export { encode as encodeBase64Url } from "effect/encoding/Base64Url"

export const decodeBase64 = (text: string): Either.Either<Uint8Array, Error> => Either.fromResult(Base64.decode(text))

export const decodeBase64String = (text: string): Either.Either<string, Error> =>
  Either.fromResult(Base64.decodeString(text))

export const decodeBase64UrlString = (text: string): Either.Either<string, Error> =>
  Either.fromResult(Base64Url.decodeString(text))
