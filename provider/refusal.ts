/** The provider will not go on. The message says why and what to do, and is fit to show as it is. */
export class Refusal extends Error {}
