// What passes between a PDF's reader and the place where pdf.js runs. All of it can be sent to a worker.

export interface Job {
  /** pdf.js takes this buffer over. */
  readonly data: Uint8Array<ArrayBuffer>
  /** The bytes that one page may unpack to, and that all pages together may. */
  readonly limits: { readonly pdfPage: number; readonly unzipped: number }
}

/** Why a PDF was given up. `detail` is in pdf.js's words, or names what is not supported. */
export type Refusal =
  | { readonly _tag: "TooLarge"; readonly limit: keyof Job["limits"] }
  | { readonly _tag: "Encrypted" }
  | { readonly _tag: "Damaged" | "Unsupported"; readonly detail: string }

/** A job reports its pages in order, and ends with `Done`, a refusal, or `Lost` where its sandbox has died. */
export type Report =
  | { readonly _tag: "Page"; readonly number: number; readonly of: number; readonly lines: ReadonlyArray<string> }
  | { readonly _tag: "Warning"; readonly warning: string }
  | { readonly _tag: "Done" }
  | Refusal
  | { readonly _tag: "Lost"; readonly outOfMemory: boolean; readonly detail: string }

/** A worker says `Ready` once, when it has loaded. */
export type WorkerMessage = Report | { readonly _tag: "Ready" }
