"""The three kinds of noise in a planner's words. Only the first is local privacy."""

NOISE_PER = {"location": "Noise per location", "zone": "Noise per zone", "shelter": "Noise per shelter"}
NOISE_ADDERS = {
    "location": "Each household, to its own count",
    "zone": "The register's holder, per zone",
    "shelter": "The register's holder, per shelter",
}
NOISE_TRUST = {"location": "Nobody", "zone": "The register's holder", "shelter": "The register's holder"}
NOISE_CHANGES = {
    "location": "is free",
    "zone": "is free while the zones stay",
    "shelter": "spends ε again if catchments change",
}


def trusted(noise_per: str) -> str:
    """Who adds this kind of noise, and so who has to be trusted."""
    if noise_per == "location":
        return (
            "Noise per location, which is local privacy: each count gets noise of its own, so nobody has to "
            "be trusted with a count."
        )
    return (
        f"Noise per {noise_per}: whoever holds the register is trusted with the counts, and adds noise to "
        f"each {noise_per}'s total."
    )
