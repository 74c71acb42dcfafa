import { errorAnswer } from '../../s3-server/mock.mjs';

export const STAGES = {
  list: 'listing',
  session: 'session',
  head: 'read',
  get: 'read',
  create: 'upload',
  part: 'upload',
  complete: 'upload',
  put: 'upload',
  abort: 'upload',
};

const S3_DOCUMENTS = ['session', 'list', 'create', 'complete'];

/** Faults that another try gets past. `only` names the operations that can have one. */
export const TRANSIENT_FAULTS = {
  503: { answer: () => errorAnswer(503, 'SlowDown') },
  500: { answer: () => errorAnswer(500, 'InternalError') },
  429: { answer: () => errorAnswer(429, 'TooManyRequests') },
  'lost request': { answer: () => ({ cut: 0 }) },
  'lost answer': { answer: (serve) => ({ ...serve(), cut: 0 }) },
  cut: { answer: (serve, random) => ({ ...serve(), cut: random.share() }) },
  '200 with an error': {
    only: [...S3_DOCUMENTS, 'get', 'part', 'put', 'abort'],
    answer: () => errorAnswer(200, 'InternalError'),
  },
  '200 with no body': { only: [...S3_DOCUMENTS, 'part'], answer: () => ({}) },
  '200 with half a body': {
    only: S3_DOCUMENTS,
    answer(serve, random) {
      const { body = '' } = serve();
      return { body: body.slice(0, random.below(body.length - 1)) };
    },
  },
  'damaged part': { only: ['part'], answer: (serve, _, body) => serve(Buffer.from(body).fill('?', 0, 1)) },
};

export const stall = (serve, random) => (random.below(2) ? { stall: 0 } : { ...serve(), stall: random.share() });

export const REFUSALS = [
  [403, 'AccessDenied'],
  [400, 'ExpiredToken'],
  [403, 'InvalidObjectState'],
  [403, 'RequestTimeTooSkewed'],
];

export function transientFaultsOf(operation) {
  return Object.keys(TRANSIENT_FAULTS).filter((name) => TRANSIENT_FAULTS[name].only?.includes(operation) ?? true);
}
