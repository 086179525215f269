# Joins the report's template, style, scripts and Chart.js into one string of fabtrace_fronts.
function(fabtrace_embed_report)
  set(folder "${PROJECT_SOURCE_DIR}/host/fronts/report/page")
  file(GLOB scripts CONFIGURE_DEPENDS "${folder}/*.js")
  set(script "")
  foreach(path IN LISTS scripts)
    file(READ "${path}" text)
    string(APPEND script "${text}\n")
  endforeach()
  file(READ "${folder}/report.css" style)
  file(READ "${FABTRACE_CHART_JS}" library)
  # A browser's developer tools would ask for the source map.
  string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" library "${library}")
  file(READ "${folder}/report.html" template)
  string(CONFIGURE "${template}" page @ONLY)

  set(source "${PROJECT_BINARY_DIR}/generated/report_page.cpp")
  configure_file("${PROJECT_SOURCE_DIR}/host/fronts/report/page.cpp.in" "${source}" @ONLY)
  target_sources(fabtrace_fronts PRIVATE "${source}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
               ${scripts} "${folder}/report.css" "${folder}/report.html" "${FABTRACE_CHART_JS}")
endfunction()
fabtrace_embed_report()
