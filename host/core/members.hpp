#pragma once

#include <boost/preprocessor/repetition/enum_params.hpp>
#include <boost/preprocessor/repetition/repeat_from_to.hpp>
#include <cstddef>

namespace fabtrace {

struct AnyMember {
  template <class T>
  operator T() const;
};

template <class Struct, class... Members>
constexpr std::size_t member_count() {
  if constexpr (requires { Struct{Members{}..., AnyMember{}}; }) {
    return member_count<Struct, Members..., AnyMember>();
  } else {
    return sizeof...(Members);
  }
}

/// Calls `visit` with all the members of a plain struct, so that no list of them can fall behind.
/// Boost.PFR does this, but is newer than Debian 12's Boost.
template <class Struct, class Visit>
void visit_members(Struct& object, Visit&& visit) {
#define FABTRACE_VISIT(unused, count, member)             \
  if constexpr (member_count<Struct>() == (count)) {      \
    auto& [BOOST_PP_ENUM_PARAMS(count, member)] = object; \
    visit(BOOST_PP_ENUM_PARAMS(count, member));           \
  }
  BOOST_PP_REPEAT_FROM_TO(1, 25, FABTRACE_VISIT, member)
#undef FABTRACE_VISIT
  static_assert(member_count<Struct>() < 25);
}

}  // namespace fabtrace
