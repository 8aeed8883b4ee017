// Effect 4's Result is no Effect and has no `left` or `right`. An Exit with one more field is both.
import * as Exit from "effect/Exit"
import * as Result from "effect/Result"

export type Left<L, R> = Exit.Exit<R, L> & { readonly left: L }
export type Right<L, R> = Exit.Exit<R, L> & { readonly right: R }
export type Either<R, L = never> = Left<L, R> | Right<L, R>

export const left = <L>(left: L): Either<never, L> => Object.assign(Exit.fail(left), { left })
export const right = <R>(right: R): Either<R> => Object.assign(Exit.succeed(right), { right })
export const isLeft = <R, L>(self: Either<R, L>): self is Left<L, R> => "left" in self
export const isRight = <R, L>(self: Either<R, L>): self is Right<L, R> => "right" in self
export const fromResult = <R, L>(result: Result.Result<R, L>): Either<R, L> =>
  Result.isSuccess(result) ? right(result.success) : left(result.failure)

export const match = <R, L, B, C = B>(
  self: Either<R, L>,
  cases: { readonly onLeft: (left: L) => B; readonly onRight: (right: R) => C }
): B | C => (isLeft(self) ? cases.onLeft(self.left) : cases.onRight(self.right))
export const flatMap = <R, L, R2, L2>(self: Either<R, L>, f: (right: R) => Either<R2, L2>): Either<R2, L | L2> =>
  isLeft(self) ? left(self.left) : f(self.right)
export const mapBoth = <R, L, R2, L2>(
  self: Either<R, L>,
  cases: { readonly onLeft: (left: L) => L2; readonly onRight: (right: R) => R2 }
): Either<R2, L2> => (isLeft(self) ? left(cases.onLeft(self.left)) : right(cases.onRight(self.right)))
export const map = <R, L, R2>(self: Either<R, L>, f: (right: R) => R2): Either<R2, L> =>
  isLeft(self) ? left(self.left) : right(f(self.right))
export const mapLeft = <R, L, L2>(self: Either<R, L>, f: (left: L) => L2): Either<R, L2> =>
  isLeft(self) ? left(f(self.left)) : right(self.right)
export const getOrElse = <R, L, B>(self: Either<R, L>, f: (left: L) => B): R | B =>
  isLeft(self) ? f(self.left) : self.right
export const merge = <R, L>(self: Either<R, L>): R | L => (isLeft(self) ? self.left : self.right)
export const getOrThrowWith = <R, L>(self: Either<R, L>, f: (left: L) => unknown): R => {
  if (isLeft(self)) throw f(self.left)
  return self.right
}
export const all = <R, L>(items: ReadonlyArray<Either<R, L>>): Either<Array<R>, L> => {
  const failed = items.find(isLeft)
  return failed ? left(failed.left) : right(items.filter(isRight).map((item) => item.right))
}
function attempt<R>(run: () => R): Either<R, unknown>
function attempt<R, L>(run: { readonly try: () => R; readonly catch: (error: unknown) => L }): Either<R, L>
function attempt<R>(run: (() => R) | { readonly try: () => R; readonly catch: (error: unknown) => unknown }) {
  return fromResult(typeof run === "function" ? Result.try(run) : Result.try(run))
}
export { attempt as try }

export const getOrUndefined = <R, L>(self: Either<R, L>): R | undefined => (isLeft(self) ? undefined : self.right)
