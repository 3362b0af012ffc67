/** A value that the original library declares as `any`, or not at all. With a stricter type, its programs would not compile. */
// biome-ignore lint/suspicious/noExplicitAny: these declarations must take every program that the originals' take
export type Unchecked = any;

/** A callback that the original library declares as `Function`. */
// biome-ignore lint/complexity/noBannedTypes: a value of that type is assignable to no narrower one
export type Callable = Function;
