// What goes wrong in a run. A plan sets its traps in a trial, and tells it which exit codes they may cause.
import { errorAnswer } from '../../s3-server/mock.mjs';
import { DISK_FAULTS } from './disk-faults.mjs';
import { REFUSALS, STAGES, stall, TRANSIENT_FAULTS, transientFaultsOf } from './network-faults.mjs';

/** Each of the first `times` faults hits a request with this chance. */
function sprinkle(trial, times, chance, spoil) {
  let left = times;
  trial.traps.push((...request) => trial.random.share() < chance && left-- > 0 && spoil(...request));
}

/** Calls `act` at one of the run's requests, and with `lasts` at all that follow. */
function atRequest(trial, act, lasts = false) {
  const { random } = trial;
  // Counting within a stage reaches the late ones as often as the early ones.
  const stage = random.pick(trial.stages);
  let left = random.below(stage === 'read' ? 5 : 3);
  trial.traps.push((request, ...rest) => {
    if (left < 0) return lasts && act(request, ...rest);
    return STAGES[request.operation] === stage && left-- === 0 && act(request, ...rest);
  });
}

function transient(trial, { operation }, serve, body, label) {
  const name = trial.random.pick(transientFaultsOf(operation));
  trial.note(`${STAGES[operation]}: ${label ?? name}`, operation);
  return TRANSIENT_FAULTS[name].answer(serve, trial.random, body);
}

function diskPlan(place) {
  return (trial) => {
    const { random } = trial;
    const call = random.pick(Object.keys(DISK_FAULTS[place]));
    const fault = random.pick(DISK_FAULTS[place][call]);
    // Some runs make thousands of these calls, and most make a few.
    let left = place === 'output' || call === 'list' ? 0 : random.below(2 ** random.below(call === 'open' ? 2 : 6));
    trial.diskTrap = (...at) => {
      if (at[0] !== place || at[1] !== call || left-- !== 0) return undefined;
      trial.note(`${place} file: ${call}, ${fault}`);
      if (fault === 'replaced') trial.scene.replaceInput();
      if (fault !== 'short') trial.mayEndWith(fault === 'replaced' ? 3 : 4);
      return fault;
    };
  };
}

export const PLANS = {
  none() {},

  /** No more than are tried again, so the run must succeed. */
  transient(trial) {
    sprinkle(trial, 1 + trial.random.below(trial.options.retries), 0.3, (...request) => transient(trial, ...request));
  },

  stall(trial) {
    // On a busy machine, so short a timeout also strikes good requests.
    trial.options.stallTimeout = '150ms';
    trial.mayEndWith(4);
    trial.mayLoseAnswers = true;
    sprinkle(trial, 2, 0.2, ({ operation }, serve) => {
      trial.note(`${STAGES[operation]}: stall`, operation);
      return stall(serve, trial.random);
    });
  },

  outage(trial) {
    const act = (...request) => {
      trial.mayEndWith(4);
      return transient(trial, ...request, 'outage');
    };
    atRequest(trial, act, true);
  },

  refusal(trial) {
    const [status, code] = trial.random.pick(REFUSALS);
    const act = ({ operation }) => {
      trial.note(`${STAGES[operation]}: refusal`, operation);
      trial.mayEndWith(4);
      return errorAnswer(status, code);
    };
    atRequest(trial, act, true);
  },

  replaced(trial) {
    atRequest(trial, () => {
      trial.note('read: input replaced');
      trial.mayEndWith(3);
      trial.scene.replaceInput();
    });
  },

  /** As it is first read, since an object that goes before it is listed was never an input. */
  removed(trial) {
    const { bucket, keys } = trial.scene;
    trial.traps.push(({ operation, key }) => {
      if (operation !== 'get' || key !== keys[1] || trial.random.below(2) || !bucket.objects.delete(key)) return;
      trial.note('read: input removed');
      trial.mayEndWith(4);
    });
  },

  'max-temp'(trial) {
    trial.options.maxTemp = 1 + trial.random.below(2 ** 20);
    trial.note('spill: --max-temp');
    trial.mayEndWith(5);
  },

  spill: diskPlan('spill'),
  'input file': diskPlan('input'),
  'output file': diskPlan('output'),

  /** At a request, before or after the server acts on it, or a moment into a phase. */
  stop(trial) {
    const { random } = trial;
    if (trial.stages.length === 0 || random.below(2)) {
      const [phase, delay] = [random.pick(['count', 'build', 'mine']), random.below(2) * random.below(30)];
      trial.onPhase = (entered) => entered === phase && (delay ? setTimeout(trial.stop, delay) : trial.stop());
      return;
    }
    atRequest(trial, (_, serve) => {
      if (random.below(2)) serve();
      trial.stop();
      return { stall: 0 };
    });
  },
};
