#pragma once

#include <string>

#include "host/core/doctor/doctor.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

io::Json diagnosis_json(const doctor::Diagnosis& diagnosis);
std::string diagnosis_text(const doctor::Diagnosis& diagnosis);

}  // namespace fabtrace::present
