#pragma once

#include <initializer_list>
#include <string_view>

namespace fabtrace::io {

using UsualNames = std::initializer_list<std::string_view>;

/// As `name_key` spells them, the most usual first. Other roles are in io/table/role_names.cpp.
const UsualNames kLotNames = {"lotid", "lot", "lotno", "lotnumber", "lotname", "batchid", "batch"};

}  // namespace fabtrace::io
