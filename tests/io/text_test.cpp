#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <random>

#include "io/table/reader.hpp"
#include "io/text/short_decimal.hpp"
#include "tests/support/scratch.hpp"

namespace fabtrace::io {
namespace {

using Names = std::vector<std::string>;

TEST(ShortDecimal, AcceptsPlainNumbersOnlyAndEqualsStrtod) {
  if (!kHasShortDecimal) GTEST_SKIP() << "needs SSE2";
  std::mt19937 generator(1);
  constexpr std::string_view kBytes =
      "01234567890123456789012345678901234567890123456789....-/:,\xB0\xFF";
  int accepted = 0;
  for (int trial = 0; trial < 100'000; ++trial) {
    std::string text(generator() % 17, ' ');
    for (char& byte : text) byte = kBytes[generator() % kBytes.size()];
    const std::string followed = text + (trial % 2 == 0 ? ".999999999999999" : "9.99999999999999");
    char* end = nullptr;
    const double expected = std::strtod(text.c_str(), &end);
    const bool plain = !text.empty() && *end == '\0' && text.size() <= (text[0] == '-' ? 16U : 15U);
    double value = 0;
    ASSERT_EQ(parse_short_decimal({followed.data(), text.size()}, '.', value), plain) << text;
    if (!plain) continue;
    ASSERT_EQ(value, expected) << text;
    ++accepted;
  }
  EXPECT_GT(accepted, 30'000);
}

TEST(Dates, UsualSpellingsAgree) {
  for (const char* text :
       {"2024-03-21T20:15:00Z", "2024-03-21 21:15+01:00", "2024/3/21 20:15:00.000",
        "20240321T201500", "20240321201500", "21.03.2024 20:15", "21/03/24 20.15.00",
        "3/21/2024, 8:15:00 PM", "21-Mar-2024 20:15:00 UTC", "March 21, 2024 15:15 -0500",
        "Thu Mar 21 20:15:00 2024", "Thu, 21 Mar 2024 20:15:00 GMT", "2024年3月21日 20:15",
        "21Mar2024:20:15:00", "2024. 3. 21. 오후 8:15:00", "2024/3/21 下午8:15",
        "2024-03-21 21:15 CET", "2024-03-21T21:15+01:00[Europe/Paris]", "2024-3-21 20:15:0"}) {
    EXPECT_EQ(parse_date(text), 1711052100.0) << text;
  }
  EXPECT_EQ(format_date(1711052100.25), "2024-03-21T20:15:00.250Z");
  EXPECT_EQ(format_date(-1), "1969-12-31T23:59:59Z");
}

TEST(Dates, WhatIsNoDateOrEitherOfTwoIsNothing) {
  for (const char* text : {"", "2023-02-29", "2024-13-01", "2024-03-21 25:00", "1.5", "250.0.1",
                           "01/02/2024", "2024-03-21 20:15 CST", "May"}) {
    EXPECT_EQ(parse_date(text), std::nullopt) << text;
  }
  EXPECT_EQ(parse_date("01/02/2024", DateOrder::day_first), parse_date("2024-02-01"));
}

TEST(TableReader, FindsTheHeaderAndTheFirstRow) {
  struct Case {
    const char* text;
    Names names;
    double last_cell;
  };
  const testing::Scratch folder;
  for (const auto& [text, names, last_cell] :
       std::vector<Case>{{"1.5\n2\n", {"column1"}, 1.5},
                         {"1,2\n3,4\n", {"column1", "column2"}, 2},
                         {"value\n1,5\n2\n3,25\n", {"value"}, 1.5},
                         {"Thickness log\nvalue\nnm\n1\n2\n3\n", {"value"}, 1},
                         {"Tool,E1\nSamples,3\nid,x\na1,7\na2,8\na3,9\n", {"id", "x"}, 7},
                         {"wafer,250.0,261.8\nW1,1,2\nW2,3,4\n", {"wafer", "250.0", "261.8"}, 2},
                         {"sep=;\na;b\n1;2,5\n3;4\n", {"a", "b"}, 2.5},
                         {"a,a,\"b\nc\"\n1,2,(3)\n", {"a", "a (column 2)", "b c"}, -3},
                         {"a,b\nN/A,5\n1,2\n3,4\n", {"a", "b"}, 5},
                         {"a,b\nfault,5\n1,2\n3,4\n", {"a", "b"}, 5},
                         {"# t,x\n1,2\n3,4\n", {"t", "x"}, 2}}) {
    TableReader table(folder.write("a.csv", text));
    ASSERT_EQ(table.names(), names) << text;
    ASSERT_TRUE(table.next()) << text;
    EXPECT_EQ(table.number(names.size() - 1), last_cell) << text;
  }
}

TEST(TableReader, AViewOfARecodedCellLastsForTheRow) {
  const testing::Scratch folder;
  TableReader table(folder.write("a.csv", "n,remark\n1,warmer than 90\xB0 for an hour\n"));
  ASSERT_TRUE(table.next());
  const std::string_view first = table.text(1);
  EXPECT_EQ(table.text(1).data(), first.data());
  EXPECT_EQ(first, "warmer than 90° for an hour");
}

TEST(TableReader, QuotedLineEndsSurviveEveryBufferBoundary) {
  constexpr int kRows = 40'000;
  std::string text = "n,remark\r\n";
  for (int row = 0; row < kRows; ++row) text += std::to_string(row) + ",\"a,\"\"b\"\"\r\nc\"\r\n";
  const testing::Scratch folder;
  TableReader table(folder.write("a.csv", text));
  for (int row = 0; row < kRows; ++row) {
    ASSERT_TRUE(table.next());
    ASSERT_EQ(table.line(), 2 + 2 * row);
    ASSERT_EQ(table.number(0), row);
    ASSERT_EQ(table.text(1), "a,\"b\"\nc");
  }
  EXPECT_FALSE(table.next());
}

TEST(TableReader, RowsReadAheadKeepTheirOrderAndTheirLines) {
  constexpr int kRows = 200'000;
  const auto is_quoted = [](int row) { return row % 70'001 == 70'000; };
  std::string text = "n,x,remark\r\n";
  for (int row = 0; row < kRows; ++row) {
    text += std::to_string(row) + (row % 9 == 0 ? ",NaN," : ",0.25,");
    text += is_quoted(row) ? "\"a,b\"\r\n" : "a\r\n";
  }
  const testing::Scratch folder;
  TableReader table(folder.write("a.csv", text));
  int row = 0;
  while (table.next() && table.line() == row + 2 && table.number(0) == row &&
         (row % 9 == 0 ? table.missing(1) : table.number(1) == 0.25) &&
         table.text(2) == (is_quoted(row) ? "a,b" : "a")) {
    ++row;
  }
  EXPECT_EQ(row, kRows);
}

TEST(TableReader, AFollowedFileGivesWholeLinesAndOutlivesBadOnesAndRotation) {
  const testing::Scratch folder;
  const auto path = folder.write("a.csv", "t,x\n1,10\n1,2,3\n2,\"2\n3,3");
  bool stop = false;
  TableSettings settings{Reading::follow};
  settings.monitor.cancelled = [&stop] { return stop; };
  TableReader table(path, {}, settings);
  const auto next_value = [&table] { return table.next() ? table.number(1) : -1; };
  EXPECT_EQ(next_value(), 10);
  EXPECT_THROW(table.next(), BadRow);
  EXPECT_THROW(table.next(), BadRow);
  EXPECT_FALSE(table.ready());
  std::ofstream(path, std::ios::app) << "0\n";
  EXPECT_EQ(next_value(), 30);
  std::ofstream(path) << "t,x\n4,40\n5,5";
  EXPECT_EQ(next_value(), 40);
  stop = true;
  EXPECT_EQ(next_value(), -1);
}

}  // namespace
}  // namespace fabtrace::io
