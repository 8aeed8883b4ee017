/** A string is ASCII, so it has one byte for each character. */
export type Piece = Uint8Array | string

/** A request's body in pieces, which a transport can send without ever holding the whole. */
export class Pieces {
  readonly length: number

  constructor(readonly pieces: ReadonlyArray<Piece>) {
    this.length = pieces.reduce((sum, piece) => sum + piece.length, 0)
  }
}

export type Body = Uint8Array | Pieces

const utf8 = new TextEncoder()

export const bytesOf = (body: Body): Uint8Array => {
  if (!(body instanceof Pieces)) return body
  const bytes = new Uint8Array(body.length)
  let at = 0
  for (const piece of body.pieces) {
    if (typeof piece === "string") utf8.encodeInto(piece, bytes.subarray(at))
    else bytes.set(piece, at)
    at += piece.length
  }
  return bytes
}
