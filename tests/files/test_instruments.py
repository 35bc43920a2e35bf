"""Files laid out after loggers' and analysers' exports. None was saved by the program itself."""

import pytest
from numpy.testing import assert_allclose

from edge.files.logs import read_log
from edge.files.sweeps import read_sweep
from tests.files.test_logs import assert_reference, rows

LVM = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t,\n"
    "Date\t2026/03/14\nTime\t23:58:00,0\n***End_of_Header***\t\n\t\nChannels\t2\t\t\n"
    "Samples\t12\t12\t\nDate\t2026/03/14\t2026/03/14\t\nTime\t23:58:00,0\t23:58:00,0\t\n"
    "Y_Unit_Label\t{0}\t{0}\t\nX_Dimension\tTime\tTime\t\nX0\t0,0000E+0\t0,0000E+0\t\n"
    "Delta_X\t30,000000\t30,000000\t\n***End_of_Header***\t\t\t\nX_Value\tREF\tUUT\tComment\n"
)
# The key of the reference, the encoding and the text.
LOGS = {
    "benchlink": (
        "REF",
        "utf-16",
        "Name:,Data Instr\nAcquisition Date:,3/14/2026 11:58:00 PM\nTotal Channels:,2\n"
        "Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label\n"
        "101,REF,Temp (Type K),None,C,Temp (Type K)#1#0.016,False,1,0,C\n"
        "102,UUT,Temp (Type K),None,C,Temp (Type K)#1#0.016,False,1,0,C\n"
        "Scan  Control:,Start Action:,Immediately\n"
        "Scan,Time,101 <REF> (C),Alarm 101,102 <UUT> (C),Alarm 102\n"
        + rows("{n},{t:%m/%d/%Y %H:%M:%S}:000,{r},0,{u},0"),
    ),
    "benchvue": (
        "REF",
        "utf-8-sig",
        "Address,USB0::1\nModel,DAQ970A\nScan Sweep Time (Sec),Scan Number,101 (°F)- REF,102 (°C)\n"
        + rows("{t}.000,{n},{f:.6E},{u:.6E}"),
    ),
    "benchvue through a spreadsheet": (
        "101",
        "utf-8",
        "Scan Sweep Time (Sec),Scan Number,101 (°C)\n" + rows("{serial:.10f},{n},{r}"),
    ),
    "fluke": (
        "Ch 101",
        "cp1252",
        "Record #,Time,Ch 101 (°F),Ch 102 (°C),\n"
        + rows("{n},{t:%m/%d/%Y %H:%M:%S}.000,{f:e},{u:e},"),
    ),
    "picolog": (
        "REF Ave.",
        "utf-8",
        '"","REF Ave. (C)","UUT Ave. (C)"\n' + rows('"{t:%Y-%m-%dT%X}+01:00","{r}","{u}"'),
    ),
    "picolog 5": (
        "REF",
        "cp1252",
        "Time\tREF\tUUT\nSeconds\t°F\t°C\n\n" + rows("{s:.0f}\t{f}\t{u}"),
    ),
    "testo": (
        "REF",
        "cp1252",
        "Gerätename: 176T4;;14.03.2026 23:58:00;Seite;1/1\n"
        "Startzeit: 14.03.2026 23:58:00;;Minimum;Maximum;Mittelwert;Grenzwerte\n"
        "Endzeit: 15.03.2026 00:03:30;REF [°C];-1,25;14,6;8,1;-50,0/150,0\nMesspunkte: 12\n"
        "id;Datum/Uhrzeit;REF[°C];UUT[°C];Feuchte[%rF]\n"
        + rows("{n};{t:%d.%m.%Y %X};{rc};{uc};45,1"),
    ),
    "hobo": (
        "3",
        "utf-8-sig",
        '"Plot Title: 1098"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1098, SEN S/N: 1098)",'
        '"Coupler Detached (LGR S/N: 1098)","End Of File (LGR S/N: 1098)"\n'
        + rows("{n},{t:%m/%d/%y %I:%M:%S %p},{f:.3f},,")
        + "13,03/15/26 12:03:41 AM,,Logged,Logged\n",
    ),
    "labview": ("REF", "cp1252", LVM.format("Deg C") + rows("{s:.0f},000000\t{rc}\t{uc}")),
    "labview in fahrenheit": ("REF", "cp1252", LVM.format("Deg F") + rows("{s}\t{f}\t{f}")),
    "labview in kelvin": ("REF", "cp1252", LVM.format("Kelvin") + rows("{s}\t{k}\t{k}")),
    "graphtec": (
        "CH1",
        "cp932",
        "測定値\n番号,日付 時間,ms,CH1,CH2,Alarm1-10\nNO.,Time,ms,degF,degC,A1234567890\n"
        + rows("{n},{t:%Y/%m/%d %X},0,{f:+.3f},{u:+.3f},LLLLLLLLLL"),
    ),
    "japanese excel": (
        "基準",
        "cp932",
        "日付,時刻,試料(℃),基準(℃)\n" + rows("{t:%Y/%-m/%-d},{t:%-H:%M:%S},{u},{r}"),
    ),
    "french excel": (
        "Étalon",
        "cp1252",
        "sep=;\nN°;Durée (min);Étalon (°C);Sonde (°C);;\n"
        + rows("{n};{m};{rc};{uc};;")
        + ";;;;;\n",
    ),
    "russian": (
        "Эталон",
        "cp1251",
        "Дата;Время;Эталон, °С;Датчик, °С\n" + rows("{t:%d.%m.%Y};{t:%X};{rc};{uc}"),
    ),
    "six columns": (
        "REF",
        "utf-8",
        "Year,Month,Day,Hour,Minute,Second,REF\n" + rows("{t:%Y,%m,%d,%H,%M,%S},{r}"),
    ),
    "six columns in german": (
        "REF",
        "utf-8",
        "REF;Tag;Monat;Jahr;Std;Min;Sek\n" + rows("{rc};{t:%d;%m;%y;%H;%M;%S}"),
    ),
    "six columns, no header": ("7", "utf-8", rows("{t:%Y %m %d %H %M %S} {r} {u}")),
    "a date and three columns": (
        "REF",
        "utf-8",
        "date,hh,mm,ss,REF\n" + rows("{t:%F,%H,%M,%S},{r}"),
    ),
    "name=value": ("REF", "utf-8", "started\n" + rows("{t} REF={r} UUT={u}")),
    "name=value in any order": (
        "REF",
        "utf-8",
        rows("time={t:%FT%X}, REF={f:.3f}°F, UUT={u}\ntime={t:%FT%X}, UUT={u}"),
    ),
    "name = value with decimal commas": (
        "REF",
        "utf-8",
        rows("{t:%X}; UUT = {uc} °C; REF = {rc} °C"),
    ),
    "an object a line": ("REF", "utf-8", rows('{{"time": "{t}", "REF": {r}, "UUT": {u}}}')),
    "a program's log": ("REF", "utf-8", rows("{t},000 INFO REF={r}C UUT={u}C")),
    "three columns": ("REF", "utf-8", "Hour,Min,Sec,REF\n" + rows("{t:%H,%M,%S},{r}")),
    "a unit in camel case": ("refTemp", "utf-8", "time,refTempF\n" + rows("{t},{f}")),
    "name: value": ("REF", "utf-8", rows("{t:%X}.000 -> REF: {r} C  UUT: {u} C")),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_loggers_export(save, name):
    key, encoding, text = LOGS[name]
    assert_reference(read_log(save(text.replace("\n", "\r\n"), encoding)), key)


VOLTS = [0.4, 0.45, 0.5, 0.55, 0.6, 0.65]
AMPS = [5.25e-8, 3.5e-7, 2.5e-6, 1.75e-5, 1.25e-4, 8.5e-4]


def points(form):
    return "".join(
        form.format(n=n, v=v, i=i, b=i / 200, mv=v * 1e3, ua=i * 1e6, e=-i * 1.005) + "\n"
        for n, (v, i) in enumerate(zip(VOLTS, AMPS, strict=True), 1)
    )


def mdm(*collector_volts):
    header = (
        "! VERSION = 6.00\nBEGIN_HEADER\n ICCAP_INPUTS\n  vb V B GROUND SMU1 0.1 LIN 1 0.4 0.65 6\n"
        "  vc V C GROUND SMU2 0.1 LIN 2 0 1 2\n  ve V E GROUND SMU3 0.1 CON 0\n ICCAP_OUTPUTS\n"
        '  ib I B GROUND SMU1 B\n  ic I C GROUND SMU2 B\n ICCAP_VALUES\n  TEMP "27"\nEND_HEADER\n'
    )
    data = points(" {v} {b} {i}")
    return header + "".join(
        f"\nBEGIN_DB\n ICCAP_VAR vc {vc}\n ICCAP_VAR ve 0\n\n #vb ib ic\n{data}END_DB\n"
        for vc in collector_volts
    )


SWEEPS = {
    "kickstart": "Instrument,2450\nSource Mode,Voltage Sweep\nStart,0.4\nStop,0.65\nLimit,0.01\n\n"
    "Item,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A),SMU-1 Resistance (Ω)\n"
    + points("{n},{n}.02,{v},{i},{mv}"),
    "2450 buffer": "Style,Standard\nAppend Mode,1\nCapacity,100000\nCount,6\nBase Time Seconds,17\n"
    "Index,Reading,Unit,Range Digits,Disp Digits,Math,Start Group,Limit1 High,Terminal,Value,Unit,"
    "Digits,Output,Date,Time,Fractional Seconds\n"
    + points("{n},{i},Amp DC,0.001,5.5,F,F,F,Front,{v},Volt DC,2,T,03/14/2026,08:00:0{n},0.{n}5"),
    "easyexpert": "SetupTitle, Gummel\nPrimitiveTest, I/V Sweep\n"
    "TestParameter, Channel.VName, Vb, Vc, Ve\nTestParameter, Measurement.Primary.Start, 0.4\n"
    "AnalysisSetup, Analysis.Setup.Vector.Graph.XAxis.Left, 0\nDimension1, 6, 6, 6, 6\n"
    "Dimension2, 1, 1, 1, 1\nDataName, Vb, Ie, Ib, Ic\n" + points("DataValue, {v}, {e}, {b}, {i}"),
    "4200": "CollectorI\tCollectorV\tBaseI\tBaseV\tEmitterV\n" + points("{i}\t1\t{b}\t{v}\t0"),
    "german excel": "Nr.;Kollektorstrom in µA;Basisstrom in A;U_BE in mV\n"
    + points("{n};{ua:.4f};{b:E};{mv:.1f}").replace(".", ","),
    "japanese excel": "電流［μA］,電圧［mV］\n" + points("{ua},{mv}"),
    "ltspice": "v1\tV(b)\tIb(Q1)\tIc(Q1)\n" + points("{v:e}\t{v:e}\t{b:e}\t{i:e}"),
    "name=value": points("V={mv:.0f} mV, I={i} A"),
    "mdm": mdm(0),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_an_analysers_export(save, name):
    sweep = read_sweep(save(SWEEPS[name]))
    assert_allclose(sweep.voltage_v, VOLTS)
    assert_allclose(sweep.current_a, AMPS)


def test_the_blocks_of_an_mdm_file_are_all_read_and_told(save):
    sweep = read_sweep(save(mdm(0, 0.5, 1)))
    assert_allclose(sweep.voltage_v, VOLTS * 3)
    assert_allclose(sweep.current_a, AMPS * 3)
    assert sweep.stated_kelvin == pytest.approx(300.15)
    assert sweep.warnings == ("the file holds 3 sweeps, which were read as one",)
