"""The feeds that decide which bonds an index holds."""

from indexstore.families.bond.instrument_feeds import OF_BONDS
from indexstore.feeds.shared import AGENCY, RATING, SCALE
from indexstore.feeds.spec import DATE, SECURITY_ID, Column, Feed

ISSUER = Column("issuer", "text", "The issuer, as the `bonds` feed names it")

SELECTION_FEEDS = (
    Feed(
        "amounts",
        "Par outstanding, in the bond's currency.",
        (SECURITY_ID, DATE, Column("amount", "number", "Par outstanding", minimum=0)),
        key=("security_id", "date"),
        references=OF_BONDS,
    ),
    Feed(
        "issuer_ratings",
        "Each agency's rating of an issuer.",
        (ISSUER, DATE, AGENCY, RATING, SCALE),
        key=("issuer", "date", "agency", "scale"),
    ),
    Feed(
        "mergers",
        "Dated changes of issuer: from `date`, an issuer's bonds are those of `new_issuer`.",
        (ISSUER, DATE, Column("new_issuer", "text", "The acquirer, or the new name")),
        key=("issuer", "date"),
    ),
    Feed(
        "issuers",
        "The listed stock of each issuer or of its parent, for `issuer_in`.",
        (ISSUER, Column("security_id", "id", "The stock, as the `members` feed names it")),
        key=("issuer", "security_id"),
    ),
    Feed(
        "sanctions",
        "Sanctions on a bond, an issuer or a country, each in force until a later row for the same target.",
        (
            Column("target", "id", "A `security_id`, an issuer or a country, as the `bonds` feed writes it"),
            DATE,
            Column("action", "code", "What follows at a rebalance", choices=("delete", "block", "freeze", "lift")),
            Column(
                "kind",
                "code",
                "What the target is, if that is unclear",
                False,
                choices=("security", "issuer", "country"),
            ),
        ),
        key=("target", "date", "kind"),
    ),
    Feed(
        "country_reviews",
        "The IMF's classification of a country in a World Economic Outlook.",
        (
            Column("country", "code", "Two-letter ISO code", pattern="[A-Z]{2}"),
            Column("date", "date", "The day of publication"),
            Column(
                "classification",
                "code",
                "The IMF's group",
                choices=("developed", "emerging"),
                spellings={"advanced": "developed", "developing": "emerging"},
            ),
        ),
        key=("country", "date"),
    ),
    Feed(
        "sectors",
        "A project's own sector hierarchy, which replaces the built-in one.",
        (
            Column("vendor_value", "text", "A sector or industry as the `bonds` feed writes it"),
            Column("sector_1", "text", "The broadest level"),
            Column("sector_2", "text", "The middle level", required=False),
            Column("sector_3", "text", "The finest level", required=False),
            Column("issuer_class", "text", "Such as government, agency, local_authority or corporate", required=False),
        ),
        key=("vendor_value",),
    ),
)
