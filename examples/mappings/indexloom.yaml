# Mappings for publishers' files. Copy the entries that you need into your project's indexloom.yaml,
# and set `files` to where you put the downloads under inbox/. docs/files.md explains each key.
feeds:
  # New York Fed: reference rates, the SOFR averages and index, and the System Open Market Account's holdings.
  - feed: rates
    files: "**/*_spot.xlsx"
    columns: {rate_id: Rate Type, date: Effective Date}
    date_order: mdy
  - feed: rates
    files: "**/sofr_averages.xlsx"
    columns: {date: Effective Date, rate: 30-Day Average SOFR}
    constants: {rate_id: SOFR30}
    date_order: mdy
  - feed: levels
    files: "**/sofr_averages.xlsx"
    columns: {date: Effective Date, level: SOFR Index}
    constants: {index_id: SOFR_INDEX}
    date_order: mdy
  - feed: amounts
    files: "**/SOMA_*.csv"
    columns: {security_id: CUSIP, date: As Of Date, amount: Par Value}
    exclude: {Security Type: CMBS}
  - feed: amounts
    files: "**/SOMA_*.csv"
    columns: {security_id: CUSIP, date: As Of Date, amount: Current Face Value}
    include: {Security Type: CMBS}

  # US Treasury: the Monthly Statement of the Public Debt. Its headings span rows, so columns go by position.
  - feed: amounts
    files: "**/MSPD_Mar2022.xls"
    sheet: Marketable
    header_row: 0
    columns: {security_id: 3, amount: 16}
    constants: {date: 2022-03-31}
    matching: {3: '912\w{6}', 16: '[\d.]+'}
    scale: {amount: 1000000}

  # iShares bond funds. The workbooks have no CUSIP, so name, coupon, maturity and issue date make an identifier.
  - &holdings
    feed: amounts
    files: ["**/HYG_*.xlsx", "**/BRLN_*.xlsx", "**/TLT_*.xlsx", "**/CLOA_*.xlsx", "**/NEAR_*.xlsx"]
    sheet: Holdings
    include: {Asset Class: Fixed Income}
    combine: {security_id: "{Name} {Coupon} {Maturity} {Effective Date}"}
    from_cell: {date: B4}
    columns: {amount: Par Value}
  - <<: *holdings
    feed: prices
    files: ["**/HYG_*.xlsx", "**/BRLN_*.xlsx", "**/TLT_*.xlsx"]
    columns: {}
  - feed: levels
    files: "**/fund-holdings/*.xlsx"
    sheet: Historical
    columns: {date: As Of, level: NAV per Share}
    from_name: {index_id: '^[A-Z]+'}
    exclude: {NAV per Share: "--"}
  # A spreadsheet has damaged this file's CUSIPs and removed its date, so it goes by ISIN, on a date that we state.
  - &lqd
    feed: prices
    files: "**/LQD_holdings.csv"
    include: {Asset Class: Fixed Income}
    exclude: {ISIN: "-"}
    columns: {security_id: ISIN}
    constants: {date: 2025-12-11}
  - <<: *lqd
    feed: amounts
    columns: {security_id: ISIN, amount: Par Value}

  # A CMBS trustee's factors, per 1,000 of original balance. A dash is its zero.
  - feed: remittances
    files: "**/cgcmt_*_factors.csv"
    columns:
      security_id: Class
      interest: Interest Distributed
      principal: Principal Distributed
      factor: Current Balance
    from_name: {date: '\d{4}-\d\d-\d\d'}
    values: {interest: &zero {"-": 0}, principal: *zero, factor: *zero}
    scale: {interest: 0.1, principal: 0.1, factor: 0.001}
  - feed: tranches
    files: "**/cgcmt_*_distribution_summary.csv"
    columns: {tranche: Class, original_amount: Original Balance, coupon: Pass-Through Rate, day_count: Accrual Day Count}
    combine: {security_id: "{Class}"}
    constants: {deal_id: CGCMT 2016-C1, bond_type: fixed, private_placement: false}
    exclude: {Class: [X-A, X-B, R]}

  # ProShares' net asset values.
  - feed: levels
    files: "**/*-historical_nav.csv"
    columns: {index_id: Ticker, level: NAV}
    date_order: mdy

  # One security's or index's history in a file that is named after it.
  - feed: levels
    files: "**/etf-adjusted-close/*.csv"
    columns: {level: Close}
    from_name: {index_id: '^[A-Z]+'}
  - feed: levels
    files: ["**/SPX-data.csv", "**/SPXTR-data.csv"]
    columns: {level: 2}  # the close, which one of these files calls Price
    from_name: {index_id: '^[A-Z]+'}
  - feed: prices
    files: "**/original/*.csv"
    columns: {date: 1, price: Close}
    from_name: {security_id: '_([A-Z]+)\.'}

  # A date, then a column for each index.
  - feed: levels
    files: ["**/SPXDIV.csv", "**/*_published.csv", "**/sp500-risk-control/*", "**/nifty-*/*", "**/index_level_results_*"]
    wide: true
  - feed: prices
    files: "**/stock_prices.csv"

  # Closes of many stocks, and a fund's holdings.
  - feed: prices
    files: ["**/djia-*/prices.csv", "**/sp500-universe-*/prices.csv.gz"]
    columns: {security_id: ticker, price: close}
  - feed: prices
    files: ["**/holdings_2023-2025.csv.gz", "**/ivv_month_end_holdings.csv.gz"]
    columns: {security_id: ticker}
    exclude: {ticker: "-"}
  - feed: prices
    files: "**/original_2024*.csv"
    columns: {security_id: symbol}
    include: {asset_class: Equity}
  - feed: prices
    files: "**/constituents-financials_*.csv"
    columns: {security_id: Symbol}
    from_name: {date: '\d{4}-\d\d-\d\d'}
  - feed: stocks
    files: "**/sp500-holdings-daily/securities.csv"
    columns: {security_id: ticker}
    constants: {currency: USD}
    exclude: {ticker: "-"}
  - feed: members
    files: "**/membership.csv"
    columns: {security_id: ticker, from_date: first_date, to_date: last_date}
    constants: {index_id: DJIA}

  # Equity funds' holdings as their issuers publish them: prices from iShares, weights from State Street.
  - feed: prices
    files: "**/IVV_holdings_*.csv"
    columns: {security_id: Ticker}
    from_cell: {date: B2}
    include: {Asset Class: Equity}
  - feed: stock_weights
    files: "**/holdings-daily-us-en-*.xlsx"
    columns: {security_id: Ticker}
    from_cell: {index_id: B2, date: B3}
    exclude: {Ticker: "-"}
    scale: {weight: 0.01}

  # Central banks' policy rates.
  - feed: rates
    files: "**/public_short_rates_*"
    columns: {rate_id: currency, date: observation_date, known_date: available_date, rate: rate_percent}

  # Holidays, with no header.
  - feed: holidays
    files: ["**/BondHolidaysSifma_*.csv", "**/ukbankholidays.csv"]
    header_row: 0
    columns: {date: 1}
    from_name: {calendar: 'Sifma|ukbank'}
