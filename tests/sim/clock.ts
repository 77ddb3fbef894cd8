interface Event {
  time: number;
  order: number;
  action: () => void;
}

const before = (a: Event, b: Event) => a.time < b.time || (a.time === b.time && a.order < b.order);

/** Virtual time: a heap of events, run in order. */
export class Clock {
  now = 1000;
  events = 0;
  private heap: Event[] = [];
  private scheduled = 0;

  at(time: number, action: () => void) {
    const event = { time: Math.max(time, this.now), order: this.scheduled++, action };
    let index = this.heap.length;
    for (; index > 0 && before(event, this.heap[(index - 1) >> 1]); index = (index - 1) >> 1) {
      this.heap[index] = this.heap[(index - 1) >> 1];
    }
    this.heap[index] = event;
  }

  /** Runs for `duration`, or until `done` holds. Returns whether it did. */
  run(duration: number, done?: () => boolean) {
    const end = this.now + duration;
    while (!done?.()) {
      if (this.heap.length === 0 || this.heap[0].time > end) {
        this.now = end;
        return false;
      }
      const event = this.pop();
      this.now = event.time;
      this.events++;
      event.action();
    }
    return true;
  }

  private pop() {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as Event;
    if (heap.length === 0) return first;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
      if (!before(heap[child], last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return first;
  }
}
