/* The report's style sheets and script as strings: page.css, plot.css and page.js of this folder,
 * which assets.cmake compiles in. */
#pragma once

extern const char asset_page_css[], asset_plot_css[], asset_page_js[];
