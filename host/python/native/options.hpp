#pragma once

#include "fabtrace/read.hpp"
#include "fabtrace/study.hpp"
#include "host/python/native/call.hpp"

// The keywords that several calls share. They are the command's flags, with underscores.
namespace fabtrace::python {

void read_options(Keywords& given, TextOptions& options);
void read_options(Call& given, ReadOptions& options);
void read_warp_options(Keywords& given, Derivative& derivative, Scale& scale,
                       std::optional<int>& window);
void read_options(Keywords& given, AlignOptions& options);
void read_options(Keywords& given, SelectionRule& rule);
void read_options(Keywords& given, DetectorOptions& options);
void read_options(Keywords& given, RequalifyOptions& options);
void read_options(Keywords& given, MatchRule& rule);
void read_options(Keywords& given, ChangeOptions& options);

}  // namespace fabtrace::python
