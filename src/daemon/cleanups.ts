/** Clean-up actions. They run in reverse order, at a stop or after a failed start. */
export class Cleanups {
  private readonly actions: (() => unknown)[] = [];

  add(...actions: (() => unknown)[]): void {
    this.actions.push(...actions);
  }

  async run(): Promise<void> {
    for (const action of this.actions.splice(0).reverse()) await action();
  }

  /** Runs the actions if `start` fails. */
  async guard<Result>(start: () => Promise<Result>): Promise<Result> {
    try {
      return await start();
    } catch (error) {
      await this.run();
      throw error;
    }
  }
}
