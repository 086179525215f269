#pragma once

#include <filesystem>
#include <string>

#include "fabtrace/cycle_time.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

io::Json cycle_model_json(const CycleTimeSummary& summary);
std::string cycle_model_text(const CycleTimeSummary& summary);

io::Json cycle_forecast_json(const CycleTimeForecast& forecast);
std::string cycle_forecast_text(const CycleTimeForecast& forecast);
void write_cycle_forecast(const CycleTimeForecast& forecast, const std::filesystem::path& path);

io::Json cycle_evaluation_json(const CycleTimeEvaluation& evaluation);
std::string cycle_evaluation_text(const CycleTimeEvaluation& evaluation);
void write_cycle_evaluation(const CycleTimeEvaluation& evaluation,
                            const std::filesystem::path& path);

/// Whether the forecast or a plain mean did better, in a sentence.
std::string cycle_verdict(const CycleTimeEvaluation& evaluation);

std::string interval_coverage_text(const Coverage& coverage);

}  // namespace fabtrace::present
