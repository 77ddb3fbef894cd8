/** Where a part's results leave it. `Routing` connects each to the parts that it feeds, which hear in that order. */
export class Outlet<Value = void> {
  private readonly inlets: ((value: Value) => void)[] = [];

  to(inlet: (value: Value) => void): void {
    this.inlets.push(inlet);
  }

  send(value: Value): void {
    for (const inlet of this.inlets) inlet(value);
  }
}
