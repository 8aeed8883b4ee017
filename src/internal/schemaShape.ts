import type * as AST from "effect/SchemaAST"

/** As much of an AST as a guard for JSON needs. Any other node is left to Effect's own guard. */
export type Shape =
  | { readonly kind: "typeof"; readonly type: "string" | "number" }
  | { readonly kind: "literal"; readonly value: unknown }
  | { readonly kind: "union"; readonly members: ReadonlyArray<AST.AST> }
  | { readonly kind: "struct"; readonly fields: ReadonlyArray<Field> }
  | { readonly kind: "list"; readonly item: AST.AST }
  | { readonly kind: "other"; readonly check: (value: unknown) => boolean }

export interface Field {
  readonly name: PropertyKey
  readonly type: AST.AST
  readonly isOptional: boolean
}
