"""SIMULATED reports in SYNOP and in the layouts of CMA's Z-files, and damage to them."""

import random

SYNOP = "54511 01560 72305 10253 20211 39987 40051 52008 60121 76162 333 10301 60047 70153 83820"


def bulletin(*reports, bbb="", date="20121"):
    lines = [f"SMCI01 BABJ {date[:4]}00 {bbb}".strip(), f"AAXX {date}"]
    return "\n".join([*lines, *(f"{report}=" for report in reports), ""])


def national(time="20210720090000", mark="000", rain="0123 00200 00250 ,,,,, /////", levels=None):
    """Each of the three `levels` gives the digits of the lines PP, TH, RE and WI."""
    plain = ["0" * 8, "0" * 13, "0" * 8, "0" * 16]
    lines = [
        f"57083 {time} 344300 1133900 01104 01116 4 100 {mark}",
        "PP 09871 09995 0995 1013 09875 0801 09869 0857",
        "TH 0747 0738 0805 0751 0850 1012 0700 0760 1081 097 095 0801 312",
        f"RE {rain} // ///// ////",
        "WI 090 031 085 034 080 062 0812 088 040 075 110 0815 110 075 120 070",
        "MR " + "00" * 60,
        "MW (60,).",
        "QC",
        *(f"Q{n} {' '.join(own)}" for n, own in enumerate(levels or [plain] * 3, 1)),
    ]
    return "\n".join(lines) + "=\n"


def regional(time="20210120090000", digits="0" * 51):
    winds = "010 011 020 022 030 033 0805 040 044 050 055 0806"
    air = "0007 -031 -025 0810 -034 0859 071 066 0801 035 -076 10203 10205 0801 10201 0855"
    second = f"{time} {winds} {air}{' ////' * 23}"
    return f"A1001 395830 1161500 00520 00531 4 000\n{second}\n{'/' * 120}\n///\nQC {digits} 9=\n"


def gauge(time="20210720090000", hour="00012", day="00345", digits="00", mark="000"):
    second = f"{time} {hour} {day} {'/' * 120}"
    return f"B2002 301500 1040730 05120 {mark}\n{second}\nQC {digits}{'8' * 60}=\n"


def damaged(text, count, seed=1):
    """Copies of the text, each with a few characters changed, lost, added or cut off."""
    chance = random.Random(seed)
    junk = [*"0123456789/=, \n\r-\0\x01\x03é²٣", "NIL", " 333 ", "AAXX ", "NNNN", "CC", "9" * 5000]
    for _ in range(count):
        copy = text
        for _ in range(chance.randint(1, 4)):
            at, lost = chance.randrange(len(copy) + 1), chance.choice([0, 1, 1, 1, 6, 40, 9999])
            copy = copy[:at] + chance.choice(["", *junk]) + copy[at + lost :]
        yield copy.encode()
