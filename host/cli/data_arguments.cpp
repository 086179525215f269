#include "host/cli/data_arguments.hpp"

#include "host/cli/session.hpp"
#include "io/output_file.hpp"
#include "io/table_reader.hpp"

namespace fabtrace::cli {
namespace {

void add_column_roles(Command section, ColumnRoles& columns) {
  const auto one = [&section](const char* flag, std::string& role, const char* help) {
    section.option(flag, role, help).placeholder("COL");
  };
  const auto several = [&section](const char* flag, std::vector<std::string>& role,
                                  const char* help) {
    section.option(flag, role, help).placeholder("A,B").comma_separated();
  };
  several("--run", columns.run, "Run id, or the parts of one; with none, each file is a run");
  one("--time", columns.time, "Time of the sample: seconds, or a date and time");
  one("--step", columns.step, "Recipe step");
  one("--chamber", columns.chamber, "Chamber or tool");
  one("--recipe", columns.recipe, "Recipe");
  one("--start", columns.start, "Date of the run, which gives the production order");
  several("--sensors", columns.sensors, "Read only these sensors");
  several("--ignore", columns.ignore, "Leave these out");
  several("--meta", columns.meta, "Keep these as run metadata, though they are numbers");
  one("--sensor-name", columns.sensor_name, "With one row per reading: the sensor's name");
  one("--value", columns.value, "With one row per reading: its value");
}

RunSource open_and_tell(Session& session, const std::vector<std::string>& paths,
                        ReadOptions options) {
  options.memory = session.engine().memory();
  options.monitor = session.engine().monitor();
  RunSource source = open_runs(paths, options);
  for (const DataNote& note : source.catalog().notes) {
    if (note.kind == "guessed_roles") {
      session.note(note.message);
    } else {
      session.warn(note.message);
    }
  }
  return source;
}

}  // namespace

void add_text_options(Command& command, TextOptions& options) {
  Command section = command.section("Text files (worked out unless given)");
  section.choice("--delimiter", options.delimiter,
                 {{"auto", '\0'},
                  {"comma", ','},
                  {"semicolon", ';'},
                  {"tab", '\t'},
                  {"bar", '|'},
                  {"space", ' '}},
                 "What separates cells");
  section.choice("--decimal", options.decimal,
                 {{"auto", DecimalMark::automatic},
                  {"point", DecimalMark::point},
                  {"comma", DecimalMark::comma}},
                 "Decimal mark");
  section.flag(
      "--day-first", [&options] { options.date_order = DateOrder::day_first; },
      "01/02/2024 is 1 February");
  section.flag(
      "--month-first", [&options] { options.date_order = DateOrder::month_first; },
      "01/02/2024 is January 2");
  section.option("--encoding", options.encoding, "Code page, such as CP1251 or CP932")
      .placeholder("NAME");
  section.option("--missing", options.missing, "Cells that mean no value, such as -999")
      .placeholder("A,B")
      .comma_separated();
  section.option("--header-line", options.header_line, "Line of the column names; 0 for none")
      .placeholder("N");
}

void DataArguments::declare(Command& command, bool required) {
  Option data = command.option("DATA", paths, "CSV files, folders of them, or an HDF5 store");
  if (required) data.required();
  add_column_roles(command.section("Columns (guessed unless given; none turns one off)"),
                   options.columns);
  Command section = command.section("Data");
  section.option("--where", where, "Use only these runs; also COL!=V, and can be repeated")
      .placeholder("COL=V1,V2");
  section.option("--max-gap", options.max_gap, "Most missing readings in a row to interpolate")
      .placeholder("N");
  section.option("--dataset", options.dataset, "The array in another program's HDF5 file")
      .placeholder("NAME");
  section.option("--axes", options.axes, "Its axes as h5py shows them, such as run,time,sensor")
      .placeholder("A,B,C");
  add_text_options(command, options.text);
}

RunFilter DataArguments::label_filter(const std::string& text) {
  RunFilter filter = RunFilter::parse(text);
  options.labels.push_back(filter.column);
  return filter;
}

void DataArguments::protect(const std::filesystem::path& output) const {
  if (std::error_code absent; std::filesystem::exists(output, absent)) {
    io::refuse_overwriting(output, io::list_tables(paths));
  }
}

RunSource DataArguments::open(Session& session) const {
  ReadOptions filtered = options;
  for (const auto& text : where) filtered.where.push_back(RunFilter::parse(text));
  return open_and_tell(session, paths, std::move(filtered));
}

RunSource DataArguments::open(Session& session, const std::vector<std::string>& others) const {
  // The columns of --where must be metadata here too, or the sensors would differ.
  ReadOptions unfiltered = options;
  for (const auto& text : where) unfiltered.labels.push_back(RunFilter::parse(text).column);
  return open_and_tell(session, others, std::move(unfiltered));
}

}  // namespace fabtrace::cli
