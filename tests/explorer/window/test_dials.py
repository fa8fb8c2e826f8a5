"""The temperature slider steers the run that is playing."""


def test_the_magnet_follows_the_slider_in_one_run(driver):
    driver.open("ising", options={"size": 32}, sweeps=150)
    slider = driver.window.solver.dials.sliders["temperature"]
    assert slider.value() == slider.maximum() // 2
    energies = []
    for notches in (range(130, 251, 10), range(240, 49, -10)):
        for notch in notches:
            slider.setValue(notch)
        driver.finish()
        energies.append(driver.run.value("energy") / 32**2)
    assert driver.run.value("temperature") == 1 and len(driver.snapshot.runs) == 1
    assert energies[0] > -0.6 and energies[1] < -1.7 and not driver.errors
