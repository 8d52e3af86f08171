/** Long enough that the resources of a dead device share one wait, and short enough to notice that it is back. */
export const FAILURE_KEPT_MS = 10_000;

/** An answer from the device that is fetched once and shared. A failure is shared too, but only for a moment. */
export class Memo<T> {
  private answer?: Promise<T>;
  private until = Infinity;

  /** An answer that is not `isLasting` is kept no longer than a failure. */
  constructor(private readonly isLasting: (value: T) => boolean = () => true) {}

  get isEmpty(): boolean {
    return this.answer === undefined || Date.now() >= this.until;
  }

  get(fetch: () => Promise<T>): Promise<T> {
    return this.answer && !this.isEmpty ? this.answer : this.set(fetch());
  }

  set(answer: Promise<T>): Promise<T> {
    const expire = (): void => {
      if (this.answer === answer) this.until = Date.now() + FAILURE_KEPT_MS;
    };
    [this.answer, this.until] = [answer, Infinity];
    answer.then((value) => this.isLasting(value) || expire(), expire);
    return answer;
  }
}
