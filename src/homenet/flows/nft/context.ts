import type { Exit } from '../exits.ts';
import type { FlowsState } from '../state.ts';
import { MarkField } from './syntax.ts';

/** The state, with the phrases that every chain needs. */
export interface Context extends FlowsState {
  readonly packet: MarkField;
  readonly connection: MarkField;
  readonly isSpared: string;
  /** Sends the packet out by the exit, unless the home has a route to its destination. */
  readonly sendBy: (exit: Exit) => string;
  /** Sends it out by the exit whatever the main table says. */
  readonly forceBy: (exit: Exit) => string;
  readonly wentOutBy: (exit: Exit) => string;
}

export function contextOf(state: FlowsState): Context {
  const { marks } = state;
  const packet = new MarkField('meta mark', marks);
  const connection = new MarkField('ct mark', marks);
  return {
    ...state,
    packet,
    connection,
    isSpared: connection.is(marks.spared, marks.spared),
    sendBy: ({ number }) => `${packet.set(marks.outboundBy(number))} accept`,
    forceBy: ({ number }) => `${packet.set(marks.inboundBy(number))} accept`,
    wentOutBy: ({ number }) => connection.is(marks.outboundBy(number)),
  };
}
