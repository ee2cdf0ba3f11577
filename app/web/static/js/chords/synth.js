// Sounds chords with a soft, piano-like tone.

export const CHORD_S = 0.9;
const RING_S = 1.3;
const LOWEST_BASS = 40;
const LOWEST_VOICE = 57;
const HARMONICS = [0, 1, 0.45, 0.2, 0.1, 0.05];

/** @type {AudioContext | undefined} */
let context;
/** @type {GainNode | undefined} */
let output;

/**
 * Plays chords one after another, in place of any that are sounding.
 * @param {number[][]} chords Pitch classes, the root first. An empty chord is a rest.
 */
export function sound(chords) {
  silence();
  context ??= new AudioContext();
  context.resume();
  output = new GainNode(context, { gain: 0.13 });
  output.connect(context.destination);
  const periodicWave = new PeriodicWave(context, { imag: HARMONICS });
  for (const [place, notes] of chords.entries()) {
    const start = context.currentTime + 0.02 + place * CHORD_S;
    for (const pitch of voicing(notes)) {
      const tone = new OscillatorNode(context, { periodicWave, frequency: 440 * 2 ** ((pitch - 69) / 12) });
      const envelope = new GainNode(context, { gain: 0 });
      envelope.gain
        .setValueAtTime(0, start)
        .linearRampToValueAtTime(1, start + 0.01)
        .exponentialRampToValueAtTime(0.2, start + CHORD_S)
        .exponentialRampToValueAtTime(0.001, start + RING_S);
      tone.connect(envelope).connect(output);
      tone.start(start);
      tone.stop(start + RING_S);
    }
  }
}

export function silence() {
  if (context) output?.gain.setTargetAtTime(0, context.currentTime, 0.02);
}

/** MIDI pitches. The upper voices keep to one octave, so they move little between chords. @param {number[]} notes */
function voicing(notes) {
  const above = (/** @type {number} */ lowest) => (/** @type {number} */ note) => lowest + ((note - lowest + 120) % 12);
  return [...notes.slice(0, 1).map(above(LOWEST_BASS)), ...notes.map(above(LOWEST_VOICE))];
}
