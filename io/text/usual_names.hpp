#pragma once

#include <initializer_list>
#include <string_view>

// What columns are usually called, as `name_key` spells it. Earlier names are preferred.
namespace fabtrace::io {

using UsualNames = std::initializer_list<std::string_view>;

const UsualNames kRunNames = {"run",       "runid",       "runname", "runno",   "runnumber",
                              "traceid",   "waferid",     "wafer",   "waferno", "wafernumber",
                              "substrate", "substrateid", "slot",    "slotid",  "batchid",
                              "batch",     "batchno",     "lotid",   "lot"};
const UsualNames kLotNames = {"lotid", "lot", "lotno", "lotnumber", "lotname", "batchid", "batch"};
const UsualNames kTimeNames = {
    "time",     "times",       "timesec",   "timems",      "timemin",   "elapsed",
    "elapseds", "elapsedtime", "seconds",   "processtime", "timestamp", "timestampms",
    "datetime", "sampletime",  "clocktime", "timestep",    "epoch",     "zeit"};
const UsualNames kStepNames = {"step",     "stepid",     "stepnumber",  "stepno", "stepnum",
                               "stepname", "recipestep", "processstep", "phase",  "stage"};
const UsualNames kChamberNames = {"chamber", "chamberid", "chambername", "module",    "moduleid",
                                  "tool",    "toolid",    "toolname",    "equipment", "equipmentid",
                                  "eqpid",   "machine",   "machineid"};
const UsualNames kRecipeNames = {"recipe", "recipeid", "recipename", "ppid"};
const UsualNames kStartNames = {"start",   "starttime", "startdate", "runstart", "rundate",
                                "started", "timestamp", "datetime",  "date"};
const UsualNames kSensorNames = {"sensor",        "sensorname", "sensorid", "parameter",
                                 "parametername", "param",      "tag",      "tagname",
                                 "variable",      "signal",     "channel",  "svid"};
const UsualNames kValueNames = {"value", "reading", "val", "measurement", "sensorvalue"};

}  // namespace fabtrace::io
