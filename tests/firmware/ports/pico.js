// Runs UF2 files on rp2040js until the UART prints a given text, and writes the flash to a file.
//   node pico.js RP2040JS_FOLDER LAST_TEXT FLASH.bin FILE.uf2...
// rp2040js has no boot ROM, so the ROM's functions that the SDK calls are served from here.
const assert = require("assert");
const fs = require("fs");

const [folder, lastText, flashFile, ...images] = process.argv.slice(2);
const { RP2040, ConsoleLogger, LogLevel } = require(`${folder}/dist/cjs`);

const FLASH = 0x10000000, FLASH_BYTES = 2 << 20, RAM = 0x20000000, ROM_BYTES = 0x4000;
const LOOKUP = 0x100, FUNCTIONS = 0x200, CYCLE_NS = 8, MOST_CYCLES = 1e8;

const chip = new RP2040(), { core, flash, clock } = chip;
chip.logger = new ConsoleLogger(LogLevel.Error, true);
chip.onBreak = () => assert.fail(`stopped at 0x${core.PC.toString(16)}`);

function load(file) {
  const bytes = fs.readFileSync(file);
  for (let at = 0; at < bytes.length; at += 512) {
    const word = (index) => bytes.readUInt32LE(at + 4 * index);
    assert.deepEqual(
      [0, 1, 2, 4, 5, 6, 7, 127].map(word),
      [0x0a324655, 0x9e5d5157, 0x2000, 256, at / 512, bytes.length / 512, 0xe48bff56, 0x0ab16f30],
    );
    flash.set(bytes.subarray(at + 32, at + 32 + 256), word(3) - FLASH);
  }
}

function copy(to, from, count) {
  for (let at = 0; at < count; at++) chip.writeUint8(to + at, chip.readUint8(from + at));
  return to;
}

function fill(to, value, count) {
  for (let at = 0; at < count; at++) chip.writeUint8(to + at, value);
  return to;
}

function checkChange(offset, count, unit) {
  assert(core.PM, "interrupts would run from flash that is being changed");
  assert(offset % unit === 0 && count % unit === 0 && offset + count <= FLASH_BYTES);
}

const nothing = () => 0;
const rom = {
  MC: copy, C4: copy, MS: fill, S4: fill, L3: Math.clz32,
  IF: nothing, EX: nothing, FC: nothing,
  RE(offset, count) {
    checkChange(offset, count, 4096);
    flash.fill(0xff, offset, offset + count);
  },
  RP(offset, from, count) {
    checkChange(offset, count, 256);
    assert(from >= RAM);
    for (let at = 0; at < count; at++) flash[offset + at] &= chip.readUint8(from + at);
  },
};

const lookedUp = [];
function serveRom() {
  const [first, second, third] = core.registers;
  if (core.PC === LOOKUP) {
    const name = String.fromCharCode(second & 0xff, second >> 8);
    if (!lookedUp.includes(name)) lookedUp.push(name);
    core.registers[0] = FUNCTIONS + 4 * lookedUp.indexOf(name) + 1;
  } else {
    const name = lookedUp[(core.PC - FUNCTIONS) / 4];
    assert(rom[name], `the ROM has nothing at 0x${core.PC.toString(16)} (${name})`);
    core.registers[0] = rom[name](first, second, third);
  }
  core.PC = core.LR & ~1;
}

let printed = "", done = false;
chip.uart[0].onByte = (byte) => {
  printed += String.fromCharCode(byte);
  done = new RegExp(`${lastText}.*\r\n$`).test(printed);
};

images.forEach(load);
chip.bootrom[0x10 / 4] = 0x0301754d; // "Mu", 1, and the ROM's version
chip.bootrom[0x18 / 4] = LOOKUP + 1;
core.SP = RAM + chip.sram.length;
core.LR = 0; // the second boot stage then enters the program, and does not return
core.PC = FLASH;
while (!done) {
  if (core.waiting || core.cycles > MOST_CYCLES) assert.fail(`stuck, after printing: ${printed}`);
  if (core.PC < ROM_BYTES) serveRom();
  else clock.tick(core.executeInstruction() * CYCLE_NS);
}
fs.writeFileSync(flashFile, flash.subarray(0, FLASH_BYTES));
process.stdout.write(printed);
